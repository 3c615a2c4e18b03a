export { processQueries } from './process-queries.js';
export { queryGoal } from './query-goal.js';
export { layoutOf } from './query-layout.js';
export { checkQueries, queriesTopic } from './query-record.js';
