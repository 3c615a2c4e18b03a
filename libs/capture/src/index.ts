export type * from './source-connector.js';
