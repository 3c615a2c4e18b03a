import type { Column, DataType } from '#model';
import type { Cursor, Refusals } from './cursor.js';
import type { CastTerm } from './term.js';

/** A column's length is not enforced, as in Flink by default. Inside the ARRAY or ROW of a CAST, Flink would cut and pad. */
type Use = 'column' | 'cast';
type Rule = (cursor: Cursor, use: Use) => DataType;

const LONGEST = 2 ** 31 - 1;
const LONGEST_PADDING = 2 ** 20;

const RULES: Readonly<Record<string, Rule>> = {
  BOOLEAN: () => ({ kind: 'BOOLEAN' }),
  TINYINT: () => ({ kind: 'TINYINT' }),
  SMALLINT: () => ({ kind: 'SMALLINT' }),
  INT: () => ({ kind: 'INT' }),
  INTEGER: () => ({ kind: 'INT' }),
  BIGINT: () => ({ kind: 'BIGINT' }),
  FLOAT: () => ({ kind: 'FLOAT' }),
  REAL: () => ({ kind: 'FLOAT' }),
  'DOUBLE PRECISION': () => ({ kind: 'DOUBLE' }),
  DOUBLE: () => ({ kind: 'DOUBLE' }),
  DECIMAL: parseDecimal,
  DEC: parseDecimal,
  NUMERIC: parseDecimal,
  STRING: () => ({ kind: 'STRING' }),
  VARCHAR: sized('STRING', 'varying'),
  CHAR: sized('STRING', 'fixed'),
  BYTES: () => ({ kind: 'BYTES' }),
  VARBINARY: sized('BYTES', 'varying'),
  BINARY: sized('BYTES', 'fixed'),
  DATE: () => ({ kind: 'DATE' }),
  TIME(cursor) {
    const precision = parsePrecision(cursor, 0);
    cursor.accept('WITHOUT TIME ZONE');
    return { kind: 'TIME', precision };
  },
  TIMESTAMP(cursor) {
    const precision = parsePrecision(cursor, 6);
    if (cursor.accept('WITHOUT TIME ZONE') || !cursor.accept('WITH')) return { kind: 'TIMESTAMP', precision };
    cursor.expect('LOCAL TIME ZONE', 'Write WITH LOCAL TIME ZONE, or TIMESTAMP_LTZ.');
    return { kind: 'TIMESTAMP_LTZ', precision };
  },
  TIMESTAMP_LTZ: (cursor) => ({ kind: 'TIMESTAMP_LTZ', precision: parsePrecision(cursor, 6) }),
  ARRAY(cursor, use) {
    cursor.expect('<');
    const element = parseType(cursor, use);
    parseNullability(cursor);
    cursor.expect('>');
    return { kind: 'ARRAY', element };
  },
  ROW: parseRow,
};

const REFUSED: Refusals = {
  ...Object.fromEntries(
    ['MAP', 'MULTISET', 'INTERVAL', 'RAW', 'VARIANT'].map((key) => [
      key,
      [`the type ${key}`, 'Use STRING, or leave the column out.'],
    ]),
  ),
  'TIMESTAMP WITH TIME': ['TIMESTAMP WITH TIME ZONE', 'Write TIMESTAMP_LTZ.'],
};

/** Names that people copy from their database's own DDL. */
const DATABASE_TYPES: Readonly<Record<string, string>> = {
  TEXT: 'STRING',
  LONGTEXT: 'STRING',
  JSON: 'STRING',
  JSONB: 'STRING',
  UUID: 'STRING',
  ENUM: 'STRING',
  BLOB: 'BYTES',
  BYTEA: 'BYTES',
  BOOL: 'BOOLEAN',
  MEDIUMINT: 'INT',
  SERIAL: 'INT',
  DATETIME: 'TIMESTAMP',
  TIMESTAMPTZ: 'TIMESTAMP_LTZ',
};

export function parseType(cursor: Cursor, use: Use): DataType {
  cursor.refuse(REFUSED);
  const rule = Object.entries(RULES).find(([phrase]) => cursor.accept(phrase))?.[1];
  if (rule) {
    const type = cursor.nested(() => rule(cursor, use));
    return cursor.accept('ARRAY') ? { kind: 'ARRAY', element: type } : type;
  }
  const token = cursor.peek();
  const meant = DATABASE_TYPES[token.key];
  if (!meant) throw cursor.expected('a type', 'Write one such as INT, STRING or TIMESTAMP(3).');
  const message = `${cursor.script.shown(token)} is not a type of Flink SQL.`;
  throw cursor.script.error('sql.syntax', token, message, `Write ${meant}.`);
}

export function parseCastType(cursor: Cursor): Pick<CastTerm, 'type' | 'length'> {
  const { key } = cursor.peek();
  const fixed = key === 'CHAR' || key === 'BINARY';
  if (!fixed && key !== 'VARCHAR' && key !== 'VARBINARY') return { type: parseType(cursor, 'cast') };
  cursor.take();
  const type: DataType = { kind: key.endsWith('CHAR') ? 'STRING' : 'BYTES' };
  const size = parseLength(cursor, fixed ? LONGEST_PADDING : LONGEST) ?? (fixed ? 1 : LONGEST);
  return size === LONGEST ? { type } : { type, length: { size, fixed } };
}

export function parseNullability(cursor: Cursor): boolean {
  return cursor.accept('NULL') || !cursor.accept('NOT NULL');
}

function sized(kind: 'STRING' | 'BYTES', length: 'fixed' | 'varying'): Rule {
  return (cursor, use) => {
    if (use === 'cast' && (length === 'fixed' || cursor.sees('('))) {
      throw cursor.script.unsupported(
        cursor.peek(),
        'a length inside the ARRAY or ROW of a CAST',
        `Write ${kind}.`,
      );
    }
    parseLength(cursor, LONGEST);
    return { kind };
  };
}

function parseLength(cursor: Cursor, most: number): number | undefined {
  if (!cursor.accept('(')) return undefined;
  const length = parseBounded(cursor, 'a length', 1, most);
  cursor.expect(')');
  return length;
}

function parseDecimal(cursor: Cursor): DataType {
  if (!cursor.accept('(')) return { kind: 'DECIMAL', precision: 10, scale: 0 };
  const precision = parseBounded(cursor, 'a precision', 1, 38);
  const scale = cursor.accept(',') ? parseBounded(cursor, 'a scale', 0, precision) : 0;
  cursor.expect(')');
  return { kind: 'DECIMAL', precision, scale };
}

function parsePrecision(cursor: Cursor, fallback: number): number {
  if (!cursor.accept('(')) return fallback;
  const precision = parseBounded(cursor, 'a precision', 0, 9);
  cursor.expect(')');
  return precision;
}

function parseBounded(cursor: Cursor, what: string, least: number, most: number): number {
  const { kind, text } = cursor.peek();
  const value = kind === 'number' && /^\d+$/.test(text) ? Number(text) : NaN;
  if (!(value >= least && value <= most)) throw cursor.expected(`${what} from ${least} to ${most}`);
  cursor.take();
  return value;
}

function parseRow(cursor: Cursor, use: Use): DataType {
  const round = cursor.accept('(');
  if (!round) cursor.expect('<');
  const names = new Set<string>();
  const fields = cursor.list((): Column => {
    const name = cursor.name("a field's name");
    if (names.has(name.text)) {
      throw cursor.script.error(
        'sql.duplicate',
        name,
        `The ROW already has a field ${name.text}.`,
        'Rename one.',
      );
    }
    names.add(name.text);
    const field = { name: name.text, type: parseType(cursor, use), nullable: parseNullability(cursor) };
    if (cursor.peek().kind === 'string') cursor.take();
    return field;
  });
  cursor.expect(round ? ')' : '>');
  return { kind: 'ROW', fields };
}
