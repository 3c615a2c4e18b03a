export type * from './kafka.js';
