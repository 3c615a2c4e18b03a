import { parseDate, parseTime, parseTimestamp } from './calendar.js';
import type { Column, DataType, Value } from './data-type.js';
import { parseDecimal, rescale } from './decimal.js';
import { type Json, JsonNumber, jsonText } from './exact-json.js';

/** Gives undefined for JSON that is not exactly a value of the type. An absent member is NULL. */
export type JsonReader = (json: Json | undefined) => Value | undefined;

const BITS = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 } as const;
/** Beyond any decimal, and small enough to multiply out. */
const FARTHEST_EXPONENT = 2000;
const FLOAT = /^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|NaN|-?Infinity)$/i;

/** Reads what `jsonValueWriter` writes, in either timestamp form. A number may be in quotes, and any JSON is a STRING. */
export function jsonValueReader(type: DataType): JsonReader {
  const read = presentReader(type);
  return (json) => (json === null || json === undefined ? null : read(json));
}

function presentReader(type: DataType): (json: Json) => Value | undefined {
  switch (type.kind) {
    case 'STRING':
      return (json) => (typeof json === 'string' ? json : jsonText(json));
    case 'BOOLEAN':
      return (json) => (typeof json === 'boolean' ? json : scalar(booleanOf)(json));
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'BIGINT': {
      const bits = BITS[type.kind];
      return scalar((text) => {
        const value = unscaledOf(text, 0);
        if (value === undefined || BigInt.asIntN(bits, value) !== value) return undefined;
        return type.kind === 'BIGINT' ? value : Number(value);
      });
    }
    case 'DECIMAL': {
      const limit = 10n ** BigInt(type.precision);
      return scalar((text) => {
        const value = unscaledOf(text, type.scale);
        return value !== undefined && value < limit && value > -limit ? value : undefined;
      });
    }
    case 'VARIABLE_DECIMAL':
      return scalar((text) => (parseDecimal(text) || /^(NaN|-?Infinity)$/.test(text) ? text : undefined));
    case 'FLOAT':
    case 'DOUBLE':
      return scalar((text) => {
        const value = type.kind === 'FLOAT' ? Math.fround(Number(text)) : Number(text);
        return FLOAT.test(text) && (Number.isFinite(value) || String(value) === text) ? value : undefined;
      });
    case 'BYTES':
      return quoted(bytesOf);
    case 'DATE':
      return quoted(parseDate);
    case 'TIME':
      return quoted(parseTime);
    case 'TIMESTAMP':
      return quoted(parseTimestamp);
    case 'TIMESTAMP_LTZ':
      return quoted(parseInstant);
    case 'ARRAY': {
      const read = jsonValueReader(type.element);
      return (json) => (Array.isArray(json) ? whole(json.map(read)) : undefined);
    }
    case 'ROW':
      return fieldsReader(type.fields);
  }
}

function fieldsReader(fields: readonly Column[]): (json: Json) => Value | undefined {
  const readers = fields.map(({ type }) => jsonValueReader(type));
  return (json) =>
    json instanceof Map ? whole(readers.map((read, at) => read(json.get(fields[at]!.name)))) : undefined;
}

function whole(parts: (Value | undefined)[]): Value | undefined {
  return parts.includes(undefined) ? undefined : (parts as Value[]);
}

function quoted(parse: (text: string) => Value | undefined): (json: Json) => Value | undefined {
  return (json) => (typeof json === 'string' ? parse(json) : undefined);
}

function scalar(parse: (text: string) => Value | undefined): (json: Json) => Value | undefined {
  return (json) => (json instanceof JsonNumber ? parse(json.text) : quoted(parse)(json));
}

function booleanOf(text: string): boolean | undefined {
  if (/^(true|1)$/i.test(text)) return true;
  return /^(false|0)$/i.test(text) ? false : undefined;
}

function unscaledOf(text: string, scale: number): bigint | undefined {
  const [, digits = '', exponent = '0'] = /^([^e]*)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const decimal = Math.abs(Number(exponent)) <= FARTHEST_EXPONENT ? parseDecimal(digits) : undefined;
  return decimal && rescale(decimal.unscaled, decimal.scale - Number(exponent), scale);
}

function bytesOf(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}

/** A timestamp that ends in `Z` or an offset such as `+08:00`. */
export function parseInstant(text: string): bigint | undefined {
  const [, clock = '', offset] = /^([^:]*:[\d:.]+)(?:Z|([+-]\d\d:\d\d))$/.exec(text) ?? [];
  const [wall, shift] = [parseTimestamp(clock), offset ? parseTime(offset.replace('+', '')) : 0n];
  return wall === undefined || shift === undefined ? undefined : wall - shift;
}
