export type * from './change-event.js';
export { versionHeader, versionOf } from './result-version.js';
