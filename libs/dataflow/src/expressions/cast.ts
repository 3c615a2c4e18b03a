import { type DataType, isScalar, isTimestamp, type Row } from '#model';
import { chain, type Conversion, eachPart, unchanged } from './conversion.js';
import { numberConversion } from './number-conversion.js';
import { readWallClock, timeConversion, toWallClock, truncation } from './time-conversion.js';
import { textOf } from './value-text.js';

const TRUTHS = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);

/** SQL's CAST, for a pair of types that the planner allows. */
export function castOf(from: DataType, to: DataType, timeZone: string): Conversion {
  if (from.kind === 'STRING' && (to.kind === 'DATE' || isTimestamp(to))) {
    return chain(readWallClock, castOf({ kind: 'TIMESTAMP', precision: 9 }, to, timeZone));
  }
  switch (to.kind) {
    case 'STRING':
      if (!isScalar(from)) return partsText(from, timeZone);
      return isTimestamp(from) ? chain(toWallClock(from, timeZone), textOf(from)) : textOf(from);
    case 'BYTES':
      return from.kind === 'STRING' ? (value) => Buffer.from(value as string) : unchanged;
    case 'BOOLEAN':
      return from.kind === 'STRING' ? (value) => TRUTHS.get((value as string).toLowerCase()) : Boolean;
    case 'DATE':
      return timeConversion(from, to, timeZone);
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      // A column may carry more digits than it declares, and widening it must not cut them.
      const convert = timeConversion(from, to, timeZone);
      const widens = 'precision' in from && from.precision <= to.precision;
      return widens ? convert : chain(convert, truncation(to.precision));
    }
    case 'ARRAY': {
      const element = castOf((from as typeof to).element, to.element, timeZone);
      return eachPart(() => element);
    }
    case 'ROW': {
      const sources = (from as typeof to).fields;
      const fields = to.fields.map((field, index) => castOf(sources[index]!.type, field.type, timeZone));
      return eachPart((index) => fields[index]!);
    }
    default:
      return numberConversion(from, to, 'round');
  }
}

/** `[1, NULL]` for an ARRAY, and `(1, a)` for a ROW. */
function partsText(from: DataType, timeZone: string): Conversion {
  const text: DataType = { kind: 'STRING' };
  const [open, close] = from.kind === 'ROW' ? '()' : '[]';
  const texts: DataType =
    from.kind === 'ROW'
      ? { kind: 'ROW', fields: from.fields.map((field) => ({ ...field, type: text })) }
      : { kind: 'ARRAY', element: text };
  return chain(
    castOf(from, texts, timeZone),
    (parts) => open + (parts as Row).map((part) => (part ?? 'NULL') as string).join(', ') + close,
  );
}
