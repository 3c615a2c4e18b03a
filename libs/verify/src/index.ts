export type { Difference, TableReport } from './report.js';
export { type Verification, verify } from './verify.js';
