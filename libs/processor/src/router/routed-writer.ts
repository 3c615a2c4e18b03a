import { resultPartition } from '#dataflow';
import { type EventCodec, type EventEncoder, versionHeader } from '#events';
import { type KafkaRecord, MAX_RECORD_BYTES, type RecordBatch } from '#kafka';
import { asProblems, type Plan, type Row, stop, type TableSchema } from '#model';
import { integerAs, type RoutedChange, type RoutedTable } from '#routing';
import { SOURCE } from '../result-writer.js';

const HEADER_BYTES = 64;

/** The last version that a task has given out. It is committed with the results. */
export interface VersionClock {
  version: number;
}

/** Turns one sink table's changes into versioned events, and holds them until they are sent. */
export class RoutedWriter {
  #schema: TableSchema | undefined;
  #encoder!: EventEncoder;
  #formerKeys: ((key: Row) => Buffer[])[] = [];
  #records = new Map<number, KafkaRecord[]>();

  constructor(
    private readonly plan: Plan,
    private readonly codec: EventCodec,
    private readonly table: RoutedTable,
    private readonly clock: VersionClock,
  ) {}

  get isCurrent(): boolean {
    return this.#schema === this.table.record.layout.schema;
  }

  /** Registers the table's present columns. */
  async prepare(): Promise<void> {
    const { layout, formerKeys } = this.table.record;
    const encoderOf = (schema: TableSchema): Promise<EventEncoder> =>
      this.codec.encoder({ topic: this.table.topic, sourceName: this.plan.name, source: SOURCE, schema });
    this.#formerKeys = await Promise.all(
      formerKeys.map(async (schema) => formerKey(schema, await encoderOf(schema))),
    );
    this.#encoder = await encoderOf(layout.schema);
    this.#schema = layout.schema;
  }

  /** Takes all of the changes, or throws and takes none. */
  readonly publish = (changes: readonly RoutedChange[]): void => {
    for (const { partition, pairs } of changes.map((change) => this.#encode(change))) {
      let records = this.#records.get(partition);
      if (!records) this.#records.set(partition, (records = []));
      for (const [key, value] of pairs) {
        this.clock.version = Math.max(this.clock.version + 1, Date.now() * 1000);
        records.push({ key, value, headers: [versionHeader(this.clock.version)] });
      }
      this.table.wrote();
    }
  };

  take(): RecordBatch[] {
    const batches = [...this.#records].map(([partition, records]) => ({
      topic: this.table.topic,
      partition,
      records,
    }));
    this.#records = new Map();
    return batches;
  }

  #encode({ key, before, after, op, time, only }: RoutedChange): {
    partition: number;
    pairs: [Buffer, Buffer | null][];
  } {
    const partition = resultPartition(key, this.plan.partitions);
    const bytes = this.#encoder.key(key);
    const source = { time, database: this.table.record.table.namespace, fields: [] };
    const event = {
      op: op as 'r' | 'c' | 'u' | 'd',
      before: after ? before : (before ?? this.#keyRow(key)),
      after,
      source,
    };
    const value = only === 'tombstone' ? null : this.#encoder.value(event);
    if (value && bytes.length + value.length + HEADER_BYTES > MAX_RECORD_BYTES) {
      const message = `Its event takes ${value.length} bytes, and the limit is ${MAX_RECORD_BYTES}.`;
      throw stop('route.record-too-large', message, 'Leave its largest column out with a projection.');
    }
    const pairs: [Buffer, Buffer | null][] = value ? [[bytes, value]] : [];
    if (!after && only !== 'event')
      for (const each of [bytes, ...this.#formerKeys.flatMap((encode) => encode(key))])
        pairs.push([each, null]);
    return { partition, pairs };
  }

  #keyRow(key: Row): Row {
    const { columns, key: places } = this.#schema!;
    return columns.map((_, index) => key[places.indexOf(index)] ?? null);
  }
}

/** Gives nothing for a key that the former columns could not hold, since no row had it then. */
function formerKey({ columns, key: places }: TableSchema, encoder: EventEncoder): (key: Row) => Buffer[] {
  return (key) => {
    try {
      return [encoder.key(places.map((index, place) => integerAs(columns[index]!, key[place]!)))];
    } catch (error) {
      asProblems(error);
      return [];
    }
  };
}
