export { connectKafka } from './connect.js';
export type * from './kafka.js';
export { MAX_RECORD_BYTES } from './produce/batch-encoder.js';
export { defaultPartition } from './produce/default-partition.js';
