import { columnReader } from '#dataflow';
import type { AvroReader } from '#events';
import { type Column, type Row, typeName, type Value } from '#model';
import type { Part } from '../layout.js';
import type { Decoder } from './decoder.js';

export function avroDecoder({ columns: declared }: Part, avro: AvroReader): Decoder {
  const readerOf = rowReaders(declared);
  return {
    prepare: (records) => avro.prepare(records),
    decode(data) {
      const { columns, row } = avro.read(data);
      return { op: 'c', before: null, after: readerOf(columns)(row) };
    },
  };
}

export function debeziumAvroDecoder({ columns: declared }: Part, avro: AvroReader): Decoder {
  const readerOf = rowReaders(declared);
  return {
    prepare: (records) => avro.prepare(records),
    decode(data) {
      const { columns, row } = avro.read(data);
      const placeOf = (name: string): number => columns.findIndex((column) => column.name === name);
      const image = (name: string): Row | null => {
        const [type, value] = [columns[placeOf(name)]?.type, row[placeOf(name)]];
        return type?.kind === 'ROW' && value ? readerOf(type.fields)(value as Row) : null;
      };
      const op = row[placeOf('op')];
      if (typeof op !== 'string') throw new RangeError('It has no "op", so it is not a Debezium event.');
      return { op, before: image('before'), after: image('after') };
    },
  };
}

/** A field that a record's schema lacks is NULL, so that a topic can gain fields. */
function rowReaders(declared: readonly Column[]): (written: readonly Column[]) => (row: Row) => Row {
  const known = new WeakMap<readonly Column[], (row: Row) => Row>();
  const compile = (written: readonly Column[]): ((row: Row) => Row) => {
    const readers = declared.map((column): ((row: Row) => Value) => {
      const at = written.findIndex(({ name }) => name === column.name);
      if (at < 0) return () => null;
      const read = columnReader(written[at]!, { ...column, nullable: true }, 'UTC');
      if (read) return (row) => read(row[at]!);
      const [from, to] = [typeName(written[at]!.type), typeName(column.type)];
      throw new RangeError(`Its field ${column.name} is ${from}, which cannot be read as ${to}.`);
    });
    return (row) => readers.map((read) => read(row));
  };
  return (written) => known.get(written) ?? known.set(written, compile(written)).get(written)!;
}
