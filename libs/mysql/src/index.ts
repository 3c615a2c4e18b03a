export { mysql } from './definition.js';
