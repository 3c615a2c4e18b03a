import { type DataType, isTimestamp } from '#model';
import { chain, type Conversion, eachPart, unchanged } from './conversion.js';
import { numberConversion } from './number-conversion.js';
import { timeConversion, toWallClock, truncation } from './time-conversion.js';
import { textOf } from './value-text.js';

const TRUTHS = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);

/** SQL's CAST, for a pair of types that the planner allows. */
export function castOf(from: DataType, to: DataType, timeZone: string): Conversion {
  switch (to.kind) {
    case 'STRING':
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
