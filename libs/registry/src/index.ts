export type { SubjectVersion } from './contents.js';
export { Refusal } from './refusal.js';
export { Registry } from './registry.js';
export { registryStore } from './registry-store.js';
