import { describe } from 'vitest';
import type { SourceAdapter } from './database.js';
import { changeTests } from './suite-changes.js';
import { operationTests } from './suite-operation.js';
import { snapshotTests } from './suite-snapshots.js';
import { transactionTests } from './suite-transactions.js';

/** The capture guarantees, which every source must keep on its real database and a real Kafka. */
export function sourceSuite(adapter: SourceAdapter) {
  describe('snapshots', () => snapshotTests(adapter));
  describe('transactions', () => transactionTests(adapter));
  describe('changes', () => changeTests(adapter));
  describe('operation', () => operationTests(adapter));
}
