import type { EventCodec } from '#events';
import type { Reader } from '#kafka';
import type { Logger, Plan, SourcePlan, SourceTable, TableName } from '#model';
import type { LocalStore } from '#state';
import { CapturedTable } from './captured-table.js';
import { ChangeWriter } from './change-writer.js';
import { ChunkReader } from './chunk-reader.js';
import type { Condition } from './condition.js';
import type { MarkKeeper } from './mark-keeper.js';
import type { Outbox } from './outbox.js';
import type { Publisher } from './publisher.js';
import type { SnapshotScheduler } from './snapshot-scheduler.js';
import type { SourceConnector } from './source-connector.js';
import { chunkSize } from './source-options.js';
import type { TableState } from './source-state.js';
import { TableChanges } from './table-changes.js';
import { TableSnapshot } from './table-snapshot.js';
import { TopicMirror } from './topic-mirror.js';

interface SharedParts {
  readonly plan: Plan;
  readonly source: SourcePlan;
  readonly connector: SourceConnector;
  readonly codec: EventCodec;
  readonly reader: Reader;
  readonly openStore: () => Promise<LocalStore>;
  readonly marks: MarkKeeper;
  readonly outbox: Outbox;
  readonly publisher: Publisher;
  readonly snapshots: SnapshotScheduler;
  readonly condition: Condition;
  readonly log: Logger;
  readonly relieve: () => Promise<void>;
}

/** Builds each captured table's parts, and finds them by the table's name. */
export class TableSet {
  readonly #shared: SharedParts;
  readonly #namespaces = new Map<string, Map<string, TableChanges>>();

  constructor(shared: SharedParts) {
    this.#shared = shared;
  }

  readonly find = ({ namespace, name }: TableName): TableChanges | undefined =>
    this.#namespaces.get(namespace)?.get(name);

  add({ table, topic, options }: SourceTable, state: TableState): void {
    const shared = this.#shared;
    const { plan, source, connector, snapshots, condition } = shared;
    const to = { table, topic };
    const { partitions } = plan;
    const format = { topic, sourceName: `${plan.name}.${source.name}`, source: connector.format };
    const mirror = new TopicMirror({ ...shared, topic });
    const writer = new ChangeWriter({ ...shared, to, format, partitions, mirror });
    const snapshotChanged = (): void => snapshots.review(snapshot);
    const captured = new CapturedTable({ ...shared, to, writer, mirror, snapshotChanged }, state);
    const chunks = { connector, condition, table, limit: chunkSize(options) };
    const snapshot = new TableSnapshot(captured, (after) => new ChunkReader(chunks, after));
    snapshots.review(snapshot);

    const names = this.#namespaces.get(table.namespace) ?? new Map<string, TableChanges>();
    this.#namespaces.set(table.namespace, names.set(table.name, new TableChanges(snapshot)));
  }
}
