export { appsOf, sinkDefinition, sourceDefinition } from './connectors.js';
export { loadPlan } from './load-plan.js';
