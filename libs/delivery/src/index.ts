export type * from './sink-connector.js';
