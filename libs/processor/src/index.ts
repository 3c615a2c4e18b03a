export { processQueries } from './process-queries.js';
export { queryGoal } from './query-goal.js';
export { layoutOf, topicsOf } from './query-layout.js';
export { queriesTopic } from './query-record.js';
export { stateDirectory } from './task-store.js';
