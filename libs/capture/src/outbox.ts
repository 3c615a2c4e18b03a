import type { KafkaRecord } from '#kafka';
import type { TableName } from '#model';
import type { RowKey } from './row-key.js';
import type { Checkpoint, TableState } from './source-state.js';

export interface Destination {
  readonly table: TableName;
  readonly topic: string;
}

/** A record of a change topic. */
export interface ChangeRecord extends KafkaRecord {
  readonly key: Buffer;
  readonly to: Destination;
  readonly partition: number;
  readonly row: RowKey;
}

/** The content of one Kafka transaction. */
export interface Parcel {
  readonly records: readonly ChangeRecord[];
  /** By topic. */
  readonly tables: ReadonlyMap<string, TableState>;
  readonly memos: ReadonlyMap<string, string | null>;
  readonly checkpoint: Checkpoint;
}

/** What a record's objects cost in memory beyond its bytes. */
const RECORD_OVERHEAD = 256;

export function bytesOf({ key, value }: KafkaRecord): number {
  return (key?.length ?? 0) + (value?.length ?? 0);
}

export function weightOf(record: KafkaRecord): number {
  return bytesOf(record) + RECORD_OVERHEAD;
}

/**
 * What waits to be published. Records and table states are open until a checkpoint seals them, and only what is sealed
 * can be taken. So each commit holds exactly the effects of the log up to its checkpoint.
 */
export class Outbox {
  openBytes = 0;
  sealedBytes = 0;
  /** The last that sealed, until it is taken. */
  checkpoint: Checkpoint | undefined;
  #records: ChangeRecord[] = [];
  #sealedCount = 0;
  readonly #openTables = new Map<string, TableState>();
  #tables = new Map<string, TableState>();
  #memos = new Map<string, string | null>();

  /** Whether more than a position is sealed. */
  get hasContent(): boolean {
    return this.#sealedCount > 0 || this.#tables.size > 0 || this.#memos.size > 0;
  }

  add(record: ChangeRecord): void {
    this.#records.push(record);
    this.openBytes += weightOf(record);
  }

  setTable(topic: string, state: TableState): void {
    this.#openTables.set(topic, state);
  }

  seal(checkpoint: Checkpoint, memos?: ReadonlyMap<string, string | null>): void {
    this.checkpoint = checkpoint;
    this.#sealedCount = this.#records.length;
    this.sealedBytes += this.openBytes;
    this.openBytes = 0;
    memos?.forEach((text, name) => this.#memos.set(name, text));
    if (this.#openTables.size === 0) return;
    this.#openTables.forEach((state, topic) => this.#tables.set(topic, state));
    this.#openTables.clear();
  }

  take(): Parcel | undefined {
    const { checkpoint } = this;
    if (!checkpoint) return undefined;
    const records = this.#records.splice(0, this.#sealedCount);
    const parcel = { records, tables: this.#tables, memos: this.#memos, checkpoint };
    this.#tables = new Map();
    this.#memos = new Map();
    this.#sealedCount = this.sealedBytes = 0;
    this.checkpoint = undefined;
    return parcel;
  }

  /** A topic's records that are not yet taken, in order. */
  waiting(topic: string): ChangeRecord[] {
    return this.#records.filter((record) => record.to.topic === topic);
  }
}
