export { deliver } from './deliver.js';
export { deliveredOffsets } from './delivered-offsets.js';
export type * from './sink-connector.js';
