import type { EventCodec } from '#events';
import { type Logger, qualifiedName, type Row, stop, type TableSchema } from '#model';
import type { ChangeWriter } from './change-writer.js';
import { type KeyFormat, keyFormat } from './key-format.js';
import type { Destination, Outbox } from './outbox.js';
import { rowKey } from './row-key.js';
import type { Origin } from './source-connector.js';
import type { SnapshotProgress, TableState } from './source-state.js';
import type { MirroredRow, TopicMirror } from './topic-mirror.js';

/** A snapshot of a table whose topic may already hold rows. */
export const REREAD: SnapshotProgress = { after: null, rows: 0, since: null, compare: true, again: false };

interface TableParts {
  readonly to: Destination;
  readonly writer: ChangeWriter;
  readonly mirror: TopicMirror;
  readonly outbox: Outbox;
  readonly codec: EventCodec;
  readonly log: Logger;
  /** Called between batches of a long run of writes, to keep memory bounded. */
  readonly relieve: () => Promise<void>;
  /** Called when a snapshot is asked for or ends. */
  readonly snapshotChanged: () => void;
}

/** A table's stored state and its topic: what the log's side and the snapshot's side both act on. */
export class CapturedTable {
  readonly parts: TableParts;
  readonly name: string;
  #state: TableState;
  /** The schema that the writer has, once its key has been checked. */
  #schema: TableSchema | undefined;

  constructor(parts: TableParts, state: TableState) {
    this.parts = parts;
    this.name = qualifiedName(parts.to.table);
    this.#state = state;
  }

  /** Undefined when no snapshot is due. */
  get progress(): SnapshotProgress | undefined {
    return this.#state.snapshot;
  }

  record(progress: Partial<SnapshotProgress>): void {
    this.#save({ snapshot: { ...this.progress!, ...progress } });
  }

  reread(reason: string): void {
    this.parts.log.warn(`Reading ${this.name} again: ${reason}`, { table: this.name });
    this.#save({ snapshot: REREAD });
    this.parts.snapshotChanged();
  }

  /** The topic now equals the table. */
  complete(): void {
    this.#save({ snapshot: undefined, loaded: true });
    this.parts.snapshotChanged();
  }

  /** Whether the row is as the table has it at the log's position, and not left from before a reread. */
  isCurrent(row: MirroredRow): boolean {
    if (!this.progress) return true;
    const { since } = this.progress;
    return since !== null && row.offset >= since[row.partition]!;
  }

  /** Whether rows of this schema can be written with no call to `prepare`. */
  isPrepared(schema: TableSchema): boolean {
    const { mirror } = this.parts;
    mirror.closeIfFull();
    return schema === this.#schema && (mirror.isOpen || !this.progress?.compare);
  }

  /** Readies the writer for rows such as `sample`. It may ask for a reread. */
  async prepare(schema: TableSchema, sample: Row | undefined, origin: Origin): Promise<void> {
    const { writer, mirror } = this.parts;
    this.#requireSameKeys(keyFormat(schema, null));
    await writer.use(schema);
    const known = this.#state.key;
    const key = keyFormat(schema, sample ? writer.keySchemaId(rowKey(schema, sample)) : null);
    // Under another name the same values may be other rows', so nothing published can stand.
    const renamed = known && known.names !== key.names;
    if (renamed) await this.deleteRows(() => true, origin);
    if (renamed || (sample && key.schemaId !== known?.schemaId)) {
      this.#save({ key });
      if (renamed || known?.schemaId)
        this.reread('its key has changed, and every row must move to the new one.');
    }
    this.#schema = sample && schema;
    if (this.progress?.compare) await mirror.open();
  }

  async deleteRows(doomed: (row: MirroredRow) => boolean, origin: Origin): Promise<void> {
    const { mirror, writer, relieve } = this.parts;
    for await (const page of mirror.pages()) {
      await writer.delete(page.filter(doomed), origin);
      await relieve();
    }
  }

  /** Rows would move between partitions, where a reader could apply a row's old delete after its new insert. */
  #requireSameKeys(key: KeyFormat): void {
    const known = this.#state.key;
    if (key.forms && (!known || known.forms === key.forms)) return;
    throw stop(
      'capture.key-changed',
      key.forms
        ? `The key of ${this.name} has changed from (${known!.forms}) to (${key.forms}), so its changes cannot be kept in order with the earlier ones.`
        : `The table ${this.name} has lost its key, so its changes cannot be told apart.`,
      'See that the table has the key that it should keep, then reset the pipeline, which reads it again.',
    );
  }

  #save(change: Partial<TableState>): void {
    this.#state = { ...this.#state, ...change };
    this.parts.outbox.setTable(this.parts.to.topic, this.#state);
  }
}
