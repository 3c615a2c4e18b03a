import {
  type DataType,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  javaDouble,
  javaFloat,
} from '#model';
import type { Conversion } from './conversion.js';

/** A scalar as Flink casts it to STRING. A TIMESTAMP_LTZ must be turned into a wall clock first. */
export function textOf(type: DataType): Conversion {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value) => (value ? 'TRUE' : 'FALSE');
    case 'FLOAT':
      return (value) => javaFloat(value as number);
    case 'DOUBLE':
      return (value) => javaDouble(value as number);
    case 'DECIMAL':
      return (value) => formatDecimal(value as bigint, type.scale);
    case 'DATE':
      return (value) => formatDate(value as number);
    case 'TIME':
      return (value) => padFraction(formatTime(value as bigint), type.precision);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return (value) => padFraction(formatTimestamp(value as bigint, ' '), type.precision);
    case 'BYTES':
      return (value) => {
        const bytes = Buffer.from(value as Uint8Array);
        const text = bytes.toString();
        return bytes.equals(Buffer.from(text)) ? text : undefined;
      };
    default:
      return String;
  }
}

function padFraction(text: string, precision: number): string {
  const [whole = '', fraction = ''] = text.split('.');
  return precision ? `${whole}.${fraction.padEnd(precision, '0')}` : text;
}
