export * from './expressions/index.js';
export { QueryTask, type TaskOutput } from './query-task.js';
export type { ResultChange } from './result-change.js';
export { type StatelessQuery, statelessQuery } from './stateless-query.js';
export { topologyOf } from './topology.js';
export type { Input } from './table-change.js';
export { tablesSharingSinkKeys } from './shared-sink-keys.js';
export { evaluate, type ReadScan } from './evaluate.js';
export { sortRows } from './sort-order.js';
