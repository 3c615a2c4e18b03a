import { type ResultChange, resultKeyColumns } from '#dataflow';
import {
  type DecodedChange,
  type EventCodec,
  type EventEncoder,
  type EventSource,
  type SourceFormat,
  type TopicFormat,
  versionHeader,
} from '#events';
import type { KafkaRecord } from '#kafka';
import type { Column, DataType, Row, SinkPlan, Value } from '#model';

export const SOURCE: SourceFormat = {
  connector: 'tailrace',
  recordName: 'io.tailrace.processor.Source',
  fields: [],
};

/** Turns one task's results into versioned events. */
export class ResultWriter {
  /** By the columns of an earlier revision's events. */
  readonly #formerEncoders = new WeakMap<readonly Column[], EventEncoder>();

  private constructor(
    private readonly codec: EventCodec,
    private readonly format: TopicFormat,
    private readonly encoder: EventEncoder,
    /** The last version given out. It is committed with the results, and given to the task's next writer. */
    public version: number,
  ) {}

  static async open(
    codec: EventCodec,
    pipeline: string,
    sink: SinkPlan,
    version: number,
    revision = sink.schema.revision,
  ): Promise<ResultWriter> {
    const schema = { ...sink.schema, columns: sink.schema.columns.map(roomy), revision };
    const key = resultKeyColumns(sink).map(roomy);
    const format = { topic: sink.topic, sourceName: pipeline, source: SOURCE, schema, key };
    return new ResultWriter(codec, format, await codec.encoder(format), version);
  }

  /** Appends the change's records. `time` becomes `source.ts_ms`. */
  write({ key, before, after }: ResultChange, time: number, records: KafkaRecord[]): void {
    const source = this.#source(time);
    const event = after
      ? ({ op: before === null ? 'c' : 'u', before: before ?? null, after, source } as const)
      : ({ op: 'd', before: before ?? this.#keyRow(key), after, source } as const);
    const keyBytes = this.encoder.key(key);
    this.#append(keyBytes, this.encoder.value(event), records);
    if (!after) this.#append(keyBytes, null, records);
  }

  /** As `write`, for a key that an earlier revision may have spelled with other bytes, which compaction would keep. */
  replace(formerKey: Buffer, change: ResultChange, time: number, records: KafkaRecord[]): void {
    if (!formerKey.equals(this.encoder.key(change.key))) this.#append(formerKey, null, records);
    this.write(change, time, records);
  }

  /** Deletes earlier revisions' rows, each under the key bytes and the schema of its last change. */
  async retire(
    rows: readonly (readonly [key: Buffer, last: DecodedChange])[],
    time: number,
  ): Promise<KafkaRecord[]> {
    const records: KafkaRecord[] = [];
    const source = this.#source(time);
    for (const [key, { after, keyColumns, revision }] of rows) {
      const { columns, row } = after!;
      let encoder = this.#formerEncoders.get(columns);
      encoder ??= await this.codec.encoder({
        ...this.format,
        schema: { columns, key: [], revision },
        key: keyColumns,
      });
      this.#formerEncoders.set(columns, encoder);
      this.#append(key, encoder.value({ op: 'd', before: row, after: null, source }), records);
      this.#append(key, null, records);
    }
    return records;
  }

  #source(time: number): EventSource {
    return { time, database: this.format.sourceName, fields: [] };
  }

  #append(key: Buffer, value: Buffer | null, records: KafkaRecord[]): void {
    this.version = Math.max(this.version + 1, Date.now() * 1000);
    records.push({ key, value, headers: [versionHeader(this.version)] });
  }

  #keyRow(key: Row): Row {
    const { columns, key: places } = this.format.schema;
    return columns.map((_, index): Value => key[places.indexOf(index)] ?? null);
  }
}

/** A value keeps its database's microseconds whatever precision is declared, so events must have room for them. */
export function roomy(column: Column): Column {
  return { ...column, type: roomyType(column.type) };
}

function roomyType(type: DataType): DataType {
  switch (type.kind) {
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return { ...type, precision: Math.max(6, type.precision) };
    case 'ARRAY':
      return { ...type, element: roomyType(type.element) };
    case 'ROW':
      return { ...type, fields: type.fields.map(roomy) };
    default:
      return type;
  }
}
