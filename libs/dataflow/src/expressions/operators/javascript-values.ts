// Values as a user's function sees them. Where JavaScript has no exact type, they cross as text.

import {
  type DataType,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  isApproximate,
  NANOS_PER_DAY,
  parseDate,
  parseTime,
  parseTimestamp,
  type Row,
  timeZoneNamed,
  type Value,
} from '#model';
import { numberConversion } from '../number-conversion.js';
import { truncation } from '../time-conversion.js';

/** Gives undefined for what the type cannot hold. */
type Reader = (value: unknown) => Value | undefined;

/** Bytes, arrays and rows are copies, since a row is never changed once made. */
export function toJavaScript(type: DataType): (value: Value) => unknown {
  const write = writerOf(type);
  return (value) => (value === null ? null : write(value as never));
}

/** `loosely` lets a number or a boolean be a STRING, for a function that has not said what it returns. */
export function fromJavaScript(type: DataType, loosely: boolean): Reader {
  const read = readerOf(type, loosely);
  return (value) => (value === null || value === undefined ? null : read(value));
}

function writerOf(type: DataType): (value: never) => unknown {
  switch (type.kind) {
    case 'DECIMAL':
      return (value: bigint) => formatDecimal(value, type.scale);
    case 'BYTES':
      return (value: Uint8Array) => Buffer.from(value);
    case 'DATE':
      return formatDate;
    case 'TIME':
      return formatTime;
    case 'TIMESTAMP':
      return (value: bigint) => formatTimestamp(value, 'T');
    case 'TIMESTAMP_LTZ':
      return (value: bigint) => `${formatTimestamp(value, 'T')}Z`;
    case 'ARRAY': {
      const write = toJavaScript(type.element);
      return (value: Row) => value.map(write);
    }
    case 'ROW': {
      const writers = type.fields.map((field) => toJavaScript(field.type));
      return (value: Row) =>
        Object.fromEntries(type.fields.map(({ name }, at) => [name, writers[at]!(value[at]!)]));
    }
    default:
      return (value) => value;
  }
}

function readerOf(type: DataType, loosely: boolean): Reader {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'STRING':
      return (value) => {
        if (typeof value === 'string') return /\p{Surrogate}/u.test(value) ? undefined : value;
        const simple = typeof value === 'bigint' || typeof value === 'boolean' || Number.isFinite(value);
        return loosely && simple ? (value as bigint | boolean | number).toString() : undefined;
      };
    case 'BYTES':
      return (value) => (value instanceof Uint8Array ? Buffer.from(value) : undefined);
    case 'DATE':
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return timeReader(type);
    case 'ARRAY': {
      const read = fromJavaScript(type.element, loosely);
      return (value) => (Array.isArray(value) ? whole(Array.from(value, read)) : undefined);
    }
    case 'ROW':
      return rowReader(type.fields, loosely);
    default:
      return numberReader(type);
  }
}

/** An integer type takes no fraction, and no number too large to have been exact. */
function numberReader(type: DataType): Reader {
  const decimal = type.kind === 'DECIMAL';
  const integer = !decimal && !isApproximate(type);
  const [fromNumber, fromText] = (['DOUBLE', 'STRING'] as const).map((kind) =>
    numberConversion({ kind }, type, 'round'),
  );
  return (value) => {
    if (typeof value === 'number')
      return integer && !Number.isSafeInteger(value) ? undefined : fromNumber!(value);
    return typeof value === 'bigint' || (decimal && typeof value === 'string')
      ? fromText!(String(value))
      : undefined;
  };
}

function timeReader(type: DataType): Reader {
  const cut = truncation('precision' in type ? type.precision : 0);
  const parse =
    { DATE: parseDate, TIME: parseTime, TIMESTAMP: parseTimestamp }[type.kind as string] ?? parseInstant;
  return (value) => {
    const time =
      typeof value === 'string' ? parse(value) : value instanceof Date ? ofDate(type, value) : undefined;
    return typeof time === 'bigint' ? cut(time) : time;
  };
}

function parseInstant(text: string): bigint | undefined {
  const [, clock = '', offset = ''] = /^(.*:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)$/.exec(text) ?? [];
  const wallClock = parseTimestamp(clock);
  return wallClock === undefined ? undefined : timeZoneNamed(offset)?.instant(wallClock);
}

/** Read in UTC, so that the machine's zone has no say. */
function ofDate({ kind }: DataType, date: Date): Value | undefined {
  if (kind === 'TIME' || Number.isNaN(date.getTime())) return undefined;
  const nanos = BigInt(date.getTime()) * 1_000_000n;
  if (kind !== 'DATE') return nanos;
  return nanos % NANOS_PER_DAY === 0n ? Number(nanos / NANOS_PER_DAY) : undefined;
}

/** A field that is absent is NULL. One that the ROW lacks is most likely misspelt, so it is refused. */
function rowReader(fields: readonly { name: string; type: DataType }[], loosely: boolean): Reader {
  const readers = fields.map(({ type }) => fromJavaScript(type, loosely));
  const names = new Set(fields.map(({ name }) => name));
  return (value) => {
    if (Object.prototype.toString.call(value) !== '[object Object]') return undefined;
    const members = new Map(Object.entries(value as object));
    if ([...members.keys()].some((name) => !names.has(name))) return undefined;
    return whole(fields.map(({ name }, at) => readers[at]!(members.get(name))));
  };
}

function whole(parts: (Value | undefined)[]): Value | undefined {
  return parts.includes(undefined) ? undefined : (parts as Value[]);
}
