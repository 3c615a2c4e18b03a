export { isYamlPipeline, planYaml } from './plan-yaml.js';
