import type { ResultChange } from '#dataflow';
import { type EventCodec, type EventEncoder, type SourceFormat, versionHeader } from '#events';
import type { KafkaRecord } from '#kafka';
import type { Column, DataType, Row, SinkPlan, Value } from '#model';

const SOURCE: SourceFormat = {
  connector: 'tailrace',
  recordName: 'io.tailrace.processor.Source',
  fields: [],
};

/** Turns one partition's results into versioned events. */
export class ResultWriter {
  private constructor(
    private readonly pipeline: string,
    private readonly sink: SinkPlan,
    private readonly encoder: EventEncoder,
    /** The last version given out. It is committed with the results, and given to the task's next writer. */
    public version: number,
  ) {}

  static async open(
    codec: EventCodec,
    pipeline: string,
    sink: SinkPlan,
    version: number,
  ): Promise<ResultWriter> {
    const schema = { ...sink.schema, columns: sink.schema.columns.map(roomy) };
    const encoder = await codec.encoder({ topic: sink.topic, sourceName: pipeline, source: SOURCE, schema });
    return new ResultWriter(pipeline, sink, encoder, version);
  }

  /** Appends the change's records. `time` becomes `source.ts_ms`. */
  write({ key, before, after }: ResultChange, time: number, records: KafkaRecord[]): void {
    const source = { time, database: this.pipeline, fields: [] };
    const event = after
      ? ({ op: before === null ? 'c' : 'u', before: before ?? null, after, source } as const)
      : ({ op: 'd', before: before ?? this.#keyRow(key), after, source } as const);
    const keyBytes = this.encoder.key(key);
    records.push({ key: keyBytes, value: this.encoder.value(event), headers: [this.#nextVersion()] });
    if (!after) records.push({ key: keyBytes, value: null, headers: [this.#nextVersion()] });
  }

  #nextVersion(): ReturnType<typeof versionHeader> {
    this.version = Math.max(this.version + 1, Date.now() * 1000);
    return versionHeader(this.version);
  }

  #keyRow(key: Row): Row {
    const { columns, key: places } = this.sink.schema;
    return columns.map((_, index): Value => key[places.indexOf(index)] ?? null);
  }
}

/** A value keeps its database's microseconds whatever precision is declared, so events must have room for them. */
function roomy(column: Column): Column {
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
