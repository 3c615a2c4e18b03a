import { formatDate, formatTime, formatTimestamp } from './calendar.js';
import type { DataType, Row, Value } from './data-type.js';
import { formatDecimal } from './decimal.js';
import { javaDouble, javaFloat } from './float-text.js';

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** A value for a person, exactly and on one line. Control characters are escaped, so that a terminal obeys none. */
export function valueText(type: DataType, value: Value, nothing = 'NULL'): string {
  if (value === null) return nothing;
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  switch (type.kind) {
    case 'STRING':
      return (value as string).replace(
        /[\p{Cc}\u2028\u2029]/gu,
        (mark) => ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
    case 'FLOAT':
      return javaFloat(value as number);
    case 'DOUBLE':
      return javaDouble(value as number);
    case 'DECIMAL':
      return formatDecimal(value as bigint, type.scale);
    case 'DATE':
      return formatDate(value as number);
    case 'TIME':
      return formatTime(value as bigint);
    case 'TIMESTAMP':
      return formatTimestamp(value as bigint, ' ');
    case 'TIMESTAMP_LTZ':
      return `${formatTimestamp(value as bigint, ' ')}Z`;
    case 'ARRAY':
      return `[${(value as Row).map((item) => valueText(type.element, item, nothing)).join(', ')}]`;
    case 'ROW':
      return `(${type.fields.map((field, at) => valueText(field.type, (value as Row)[at]!, nothing)).join(', ')})`;
    default:
      return String(value);
  }
}
