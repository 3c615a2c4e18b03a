import type { TableName } from '#model';
import type { Condition } from './condition.js';
import type { LogReader } from './log-reader.js';
import type { Publisher } from './publisher.js';
import type { SnapshotScheduler } from './snapshot-scheduler.js';
import type { LogEvent } from './source-connector.js';
import type { TableChanges } from './table-changes.js';
import type { TransactionAssembler } from './transaction-assembler.js';

interface PumpParts {
  readonly reader: LogReader;
  readonly assembler: TransactionAssembler;
  readonly snapshots: SnapshotScheduler;
  readonly publisher: Publisher;
  readonly condition: Condition;
  readonly find: (table: TableName) => TableChanges | undefined;
}

/**
 * The one loop that writes to the outbox, so that chunks fall between source transactions and the order of records is
 * the order of the log. It ends only by throwing.
 */
export async function pumpLog(parts: PumpParts): Promise<never> {
  const { reader, assembler, snapshots, publisher, condition } = parts;
  const snapshotDue = (): boolean => !assembler.open && snapshots.due(assembler.position);
  for (;;) {
    await condition.until(() => reader.ready || snapshotDue());
    const events = reader.take();
    // Under load a batch seldom ends at a boundary, so snapshots get their turn at its last one.
    const whole = events.findLastIndex((event) => event.kind === 'boundary') + 1;
    await apply(parts, events.slice(0, whole));
    if (snapshotDue()) await snapshots.advance(assembler.position);
    await apply(parts, events.slice(whole));
    await snapshots.boundWindows();
    await publisher.room();
  }
}

async function apply({ assembler, find }: PumpParts, events: readonly LogEvent<unknown>[]): Promise<void> {
  const { tally } = assembler;
  for (const event of events) {
    if (event.kind === 'boundary') {
      assembler.boundary(event.position);
      continue;
    }
    assembler.open = true;
    if (event.kind === 'memo') {
      assembler.memo(event.name, event.value);
      continue;
    }
    const changes = find(event.table);
    if (!changes) continue;
    if (event.kind === 'reread') {
      changes.table.reread(event.reason);
    } else if (!tally.skips(changes.topic, event)) {
      // An event counts once it is written in full. A truncate that was cut short is repeated on the keys that remain.
      const waiting = event.kind === 'row' ? changes.row(event) : changes.truncate(event.origin);
      if (waiting) await waiting;
      tally.count(changes.topic, event);
      if (assembler.overfull) await assembler.relieve();
    }
  }
}
