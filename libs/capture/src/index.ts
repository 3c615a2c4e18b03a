export type * from './source-connector.js';
export { connectTimeout, sharedSourceOptions } from './source-options.js';
