import {
  type Column,
  type DataType,
  type DatePattern,
  datePattern,
  formatDate,
  formatDecimal,
  isInteger,
  isTimestamp,
  NANOS_PER_DAY,
  type Row,
  type SinkPlan,
  nearest,
  type TableOptions,
  typeName,
  type Value,
} from '#model';
import { isIndexName, LONGEST_NAME_BYTES, namePart, withSafeStart } from './index-name.js';

interface Placeholder {
  readonly field: string;
  readonly date?: DatePattern;
}

/** An index's name that takes parts from each row, such as `orders-{sold_at|yyyy-MM}`. */
export interface IndexPattern {
  readonly text: string;
  readonly parts: readonly (string | Placeholder)[];
}

export function readIndex(options: TableOptions, name: string): string | IndexPattern {
  const text = options.text(name);
  const parts = text
    .split(/\{([^{}]*)\}/)
    .map((part, place) => (place % 2 ? readPlaceholder(options, name, part) : part));
  const sample = parts.map((part) => (typeof part === 'string' ? part : 'null')).join('');
  if (isIndexName(sample)) return parts.length > 1 ? { text, parts } : text;
  throw options.error(
    name,
    'is not a name that an index can have',
    'Use at most 255 bytes in lower case, with no space and none of \\ / * ? " < > | , # : and no - _ + at the start.',
  );
}

function readPlaceholder(options: TableOptions, name: string, text: string): Placeholder {
  const [field = '', format] = text.split(/\|(.*)/s).map((part) => part.trim());
  if (/^(now\(\s*\)|current_timestamp)$/i.test(field)) {
    throw options.error(
      name,
      'uses {now()|…}, which is not supported: a replay would put a row in another index',
      "Take the time from a column of the row, as in 'orders-{sold_at|yyyy-MM-dd}'.",
    );
  }
  if (format === undefined) return { field };
  const date = datePattern(format);
  if (!('unsupported' in date)) return { field, date };
  throw options.error(
    name,
    `has ${date.unsupported} in a date pattern, which is not supported`,
    "Write one such as 'orders-{sold_at|yyyy-MM-dd}'.",
  );
}

/** Throws unless the table has the columns that the pattern reads, in types that it can write. */
export function requirePatternColumns(
  { parts }: IndexPattern,
  { name, schema, options, table }: SinkPlan,
): void {
  const option = table ? 'sharding.suffix.key' : 'index';
  for (const part of parts) {
    if (typeof part === 'string') continue;
    const column = schema.columns.find((each) => each.name === part.field);
    if (!column) {
      const near = nearest(
        part.field,
        schema.columns.map((each) => each.name),
      );
      const problem = `chooses the index by ${part.field}, which is not a column of ${name}`;
      throw options.error(option, problem, near ? `Did you mean ${near}?` : 'Name one of its columns.');
    }
    if (textOf(column.type, part)) continue;
    throw options.error(
      option,
      `chooses the index by ${part.field}, and cannot write its type, ${typeName(column.type)}, in that way`,
      'Use {column} for text, an exact number, a BOOLEAN or a DATE, and {column|yyyy-MM-dd} for a date or a time.',
    );
  }
}

/** As in Flink, NULL is written `null`. So is a column that rows of an earlier schema lack. */
export function indexChooser({ parts }: IndexPattern, columns: readonly Column[]): (row: Row) => string {
  const literals = parts.filter((part) => typeof part === 'string');
  const room = LONGEST_NAME_BYTES - Buffer.byteLength(withSafeStart('') + literals.join(''));
  const mostBytes = Math.max(1, Math.floor(room / (parts.length - literals.length)));
  const writers = parts.map((part): ((row: Row) => string) => {
    if (typeof part === 'string') return () => part;
    const at = columns.findIndex(({ name }) => name === part.field);
    const text = columns[at] && textOf(columns[at].type, part);
    return (row) => (text && row[at] !== null ? namePart(text(row[at]!), mostBytes) : 'null');
  });
  return (row) => {
    const name = writers.reduce((start, write) => start + write(row), '');
    return parts[0] ? name : withSafeStart(name);
  };
}

/** Matches every index that the pattern can give, and maybe others. */
export function wildcardOf({ parts }: IndexPattern): string {
  return parts.map((part) => (typeof part === 'string' ? part : '*')).join('');
}

/** A TIMESTAMP_LTZ is written in UTC, as in Flink. */
function textOf(type: DataType, { date }: Placeholder): ((value: Value) => string) | undefined {
  if (type.kind === 'DATE') {
    return (value) => date?.format(BigInt(value as number) * NANOS_PER_DAY) ?? formatDate(value as number);
  }
  if (date)
    return isTimestamp(type) || type.kind === 'TIME' ? (value) => date.format(value as bigint) : undefined;
  if (type.kind === 'DECIMAL') return (value) => formatDecimal(value as bigint, type.scale);
  return isInteger(type) || type.kind === 'STRING' || type.kind === 'BOOLEAN' ? String : undefined;
}
