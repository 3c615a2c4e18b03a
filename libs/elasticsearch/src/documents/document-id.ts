import { createHash } from 'node:crypto';
import {
  type Column,
  type DataType,
  formatDate,
  formatDecimal,
  javaDouble,
  javaFloat,
  type Row,
  type TableSchema,
  typeName,
  usage,
  type Value,
} from '#model';
import { javaTime, javaTimestamp } from './java-time.js';

const LONGEST_ID_BYTES = 512;
const HASHED = /^~[0-9a-f]{64}$/;

interface Part {
  text(value: Value): string;
  /** Matches at least every text of the type. */
  readonly shape: RegExp;
}

/**
 * Gives Flink's id, the key's values joined by the delimiter, unless that is illegal or could also be another key's.
 * The id is then `~` and the SHA-256 of the values. A key that itself looks like such an id is hashed too, so the two
 * forms never meet. Documents are found by these ids: neither form can change.
 */
export function idEncoder(keyColumns: readonly Column[], delimiter: string): (key: Row) => string {
  const parts = keyColumns.map(requirePart);
  return (key) => {
    const texts = key.map((value, index) => (value === null ? null : parts[index]!.text(value)));
    const id = texts.join(delimiter);
    const legal =
      id !== '' && (id.length * 3 <= LONGEST_ID_BYTES || Buffer.byteLength(id) <= LONGEST_ID_BYTES);
    if (legal && !texts.includes(null) && !HASHED.test(id) && !isAmbiguous(id, parts, delimiter)) return id;
    return `~${createHash('sha256').update(JSON.stringify(texts)).digest('hex')}`;
  };
}

export function keyColumnsOf({ columns, key }: TableSchema): Column[] {
  return key.map((index) => columns[index]!);
}

function requirePart({ name, type }: Column): Part {
  const part = partOf(type);
  if (part) return part;
  throw usage(
    'elasticsearch.key-type',
    `The key column ${name} has the type ${typeName(type)}, which cannot be part of a document's id.`,
    'Choose a PRIMARY KEY without ARRAY and ROW columns.',
  );
}

/** Whether the id can be cut into values of the key's types in more than one way. */
function isAmbiguous(id: string, parts: readonly Part[], delimiter: string): boolean {
  if (parts.length === 1) return false;
  const cuts: number[] = [];
  for (let at = id.indexOf(delimiter); at >= 0; at = at < id.length ? id.indexOf(delimiter, at + 1) : -1) {
    cuts.push(at);
  }
  if (cuts.length < parts.length) return false;

  // For each place where the next value could start, the number of ways to get there.
  let ways = new Map([[0, 1]]);
  parts.forEach(({ shape }, index) => {
    const reached = new Map<number, number>();
    for (const end of index === parts.length - 1 ? [id.length] : cuts) {
      let count = 0;
      for (const [start, before] of ways)
        if (start <= end && shape.test(id.slice(start, end))) count += before;
      if (count) reached.set(end + delimiter.length, count);
    }
    ways = reached;
  });
  return ways.get(id.length + delimiter.length) !== 1;
}

function partOf(type: DataType): Part | undefined {
  switch (type.kind) {
    case 'STRING':
      return { text: String, shape: /^/ };
    case 'BOOLEAN':
      return { text: String, shape: /^(true|false)$/ };
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'BIGINT':
      return { text: String, shape: /^(0|-?[1-9]\d*)$/ };
    case 'FLOAT':
    case 'DOUBLE': {
      const text = type.kind === 'FLOAT' ? javaFloat : javaDouble;
      // Adding zero turns -0.0 into 0.0, which is the same key.
      return {
        text: (value) => text((value as number) + 0),
        shape: /^(-?\d+\.\d+(E-?\d+)?|NaN|-?Infinity)$/,
      };
    }
    case 'DECIMAL':
      return {
        text: (value) => formatDecimal(value as bigint, type.scale),
        shape: new RegExp(type.scale ? `^-?\\d+\\.\\d{${type.scale}}$` : '^-?\\d+$'),
      };
    case 'VARIABLE_DECIMAL':
      return { text: String, shape: /^(-?\d+(\.\d+)?|NaN|-?Infinity)$/ };
    case 'DATE':
      return { text: (value) => formatDate(value as number), shape: /^([+-]\d*)?\d{4}-\d\d-\d\d$/ };
    case 'TIME':
      return { text: (value) => javaTime(value as bigint), shape: /^-?\d{2,}:\d\d(:\d\d(\.(\d{3})+)?)?$/ };
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return {
        text: (value) => javaTimestamp(value as bigint),
        shape: /^([+-]\d*)?\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.(\d{3})+)?)?$/,
      };
    case 'BYTES':
      return {
        text: (value) => Buffer.from(value as Uint8Array).toString('base64'),
        shape: /^[A-Za-z0-9+/]*=*$/,
      };
    case 'ARRAY':
    case 'ROW':
      return undefined;
  }
}
