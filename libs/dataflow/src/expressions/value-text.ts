import { type DataType, formatDate, formatDecimal, formatTime, formatTimestamp } from '#model';
import type { Conversion } from './conversion.js';

/** A scalar as Flink casts it to STRING. A TIMESTAMP_LTZ must be turned into a wall clock first. */
export function textOf(type: DataType): Conversion {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value) => (value ? 'TRUE' : 'FALSE');
    case 'FLOAT':
      return (value) => javaText(shortestFloat(value as number));
    case 'DOUBLE':
      return (value) => javaText(value as number);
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

/** The number with the fewest digits that rounds to this FLOAT: 0.1, not 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}

/** Always a fraction digit, and an exponent below 0.001 and from ten million. */
function javaText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const plain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7;
  const [digits = '', exponent] = (plain ? String(value) : value.toExponential()).split('e');
  return `${digits}${digits.includes('.') ? '' : '.0'}${exponent ? `E${Number(exponent)}` : ''}`;
}

function padFraction(text: string, precision: number): string {
  const [whole = '', fraction = ''] = text.split('.');
  return precision ? `${whole}.${fraction.padEnd(precision, '0')}` : text;
}
