export { describeRelation } from './describe-relation.js';
export { planScript } from './plan-script.js';
