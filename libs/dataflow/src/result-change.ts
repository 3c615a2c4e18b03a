import { type Expression, describeKey, keyOf, type Row, type SinkPlan, stop } from '#model';

/** A new state of one key of the sink's table. */
export interface ResultChange {
  readonly key: Row;
  /** The row that it replaces: null if there was none, undefined if that is not known. */
  readonly before: Row | null | undefined;
  readonly after: Row | null;
}

export function sinkKey({ schema }: SinkPlan): Expression[] {
  return schema.key.map((index) => ({ kind: 'column', index, type: schema.columns[index]!.type }));
}

/** Gives the row, or stops if the sink's declaration forbids it. */
export function admitted(sink: SinkPlan, row: Row): Row {
  const { columns, key } = sink.schema;
  const at = columns.findIndex(
    ({ nullable }, index) => row[index] === null && (!nullable || key.includes(index)),
  );
  if (at < 0) return row;
  throw stop(
    'query.null-in-not-null',
    `The query gives NULL for ${sink.name}.${columns[at]!.name}, which is ${key.includes(at) ? 'part of the primary key' : 'NOT NULL'}, in the row with the key ${describeKey(sink.schema, keyOf(sink.schema, row))}.`,
    'Let the column hold NULL or leave such rows out with WHERE, then run "tailrace reset" and start again.',
  );
}
