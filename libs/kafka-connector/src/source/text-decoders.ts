import { isUtf8 } from 'node:buffer';
import { type Column, type Json, jsonValueReader, parseJson, type Row, typeName } from '#model';
import type { Part } from '../layout.js';
import { fieldSchema, inPlainForm, member } from './connect-json.js';
import type { Decoder } from './decoder.js';

export function rawDecoder({ columns }: Part): Decoder {
  const isText = columns[0]!.type.kind === 'STRING';
  return {
    decode: (data) => ({ op: 'c', before: null, after: [isText ? textOf(data) : Buffer.from(data)] }),
  };
}

export function jsonDecoder({ columns }: Part): Decoder {
  const read = rowReader(columns);
  return {
    decode(data) {
      const json = objectOf(data);
      return { op: 'c', before: null, after: read((column) => json.get(column.name)) };
    },
  };
}

export function debeziumJsonDecoder({ columns }: Part): Decoder {
  const read = rowReader(columns);
  return {
    decode(data) {
      const whole = objectOf(data);
      const envelope = whole.has('op') ? whole : whole.get('payload');
      const op = member(envelope, 'op');
      if (typeof op !== 'string') throw new RangeError('It has no "op", so it is not a Debezium event.');
      const image = (name: string): Row | null => {
        const [json, schema] = [member(envelope, name), fieldSchema(whole.get('schema'), name)];
        if (!(json instanceof Map)) return null;
        return read(({ name, type }) => inPlainForm(json.get(name), fieldSchema(schema, name), type));
      };
      return { op, before: image('before'), after: image('after') };
    },
  };
}

function rowReader(columns: readonly Column[]): (memberOf: (column: Column) => Json | undefined) => Row {
  const readers = columns.map(({ type }) => jsonValueReader(type));
  return (memberOf) =>
    columns.map((column, at) => {
      const value = readers[at]!(memberOf(column));
      if (value !== undefined) return value;
      throw new RangeError(`Its field ${column.name} is not exactly a ${typeName(column.type)}.`);
    });
}

function objectOf(data: Buffer): Map<string, Json> {
  const json = parseJson(textOf(data));
  if (json instanceof Map) return json;
  throw new RangeError('It is not a JSON object.');
}

function textOf(data: Buffer): string {
  if (isUtf8(data)) return data.toString();
  throw new RangeError('It is not UTF-8 text.');
}
