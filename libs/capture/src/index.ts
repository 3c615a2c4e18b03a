export { capture } from './capture.js';
export { checkSource } from './check-source.js';
export { removeSource } from './remove-source.js';
export type * from './source-connector.js';
export { type SourceGoal, sourceGoal } from './source-goal.js';
export { connectTimeout, sharedSourceOptions } from './source-options.js';
export { logLost } from './log-lost.js';
