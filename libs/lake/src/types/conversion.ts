import {
  type DataType,
  INTEGER_BITS,
  isInteger,
  isNumeric,
  isScalar,
  type Row,
  typeName,
  type Value,
} from '#model';
import { textOf, valueOf } from './text-form.js';

/** Takes a value that is not NULL, and gives undefined if it has no exact counterpart. */
export type Conversion = (value: Value) => Value | undefined;

export const unchanged: Conversion = (value) => value;
const impossible: Conversion = () => undefined;

export function chained(first: Conversion, second: Conversion): Conversion {
  if (first === unchanged || second === unchanged) return first === unchanged ? second : first;
  return (value) => {
    const middle = first(value);
    return middle === undefined ? undefined : second(middle);
  };
}

/** For arrays and rows: `at` gives the conversion of each member. */
export function memberwise(at: (index: number) => Conversion): Conversion {
  return (value) => {
    const members = (value as Row).map((member, index) => (member === null ? null : at(index)(member)));
    return members.includes(undefined) ? undefined : (members as Row);
  };
}

/** Whether every value of `narrow` is a value of `wide`, with the same meaning and scale. */
export function fitsIn(narrow: DataType, wide: DataType): boolean {
  if (isInteger(narrow) && isInteger(wide)) return INTEGER_BITS[narrow.kind] <= INTEGER_BITS[wide.kind];
  if (narrow.kind !== wide.kind) return narrow.kind === 'FLOAT' && wide.kind === 'DOUBLE';
  if ('scale' in narrow && 'scale' in wide && narrow.scale !== wide.scale) return false;
  if ('precision' in narrow && 'precision' in wide) return narrow.precision <= wide.precision;
  if ('element' in narrow && 'element' in wide) return fitsIn(narrow.element, wide.element);
  if (!('fields' in narrow && 'fields' in wide)) return true;
  return (
    narrow.fields.length === wide.fields.length &&
    narrow.fields.every(
      ({ name, type }, at) => name === wide.fields[at]!.name && fitsIn(type, wide.fields[at]!.type),
    )
  );
}

/** A change of type that loses nothing: a value converts only if it is the same value afterwards. */
export function conversion(from: DataType, to: DataType): Conversion {
  if (typeName(from) === typeName(to)) return unchanged;
  if (from.kind === 'ARRAY' && to.kind === 'ARRAY') {
    const element = conversion(from.element, to.element);
    return memberwise(() => element);
  }
  if (from.kind === 'ROW' && to.kind === 'ROW') {
    const sources = to.fields.map(({ name }) => from.fields.findIndex((field) => field.name === name));
    const members = to.fields.map(({ type }, at) =>
      conversion(from.fields[sources[at]!]?.type ?? type, type),
    );
    const arranged: Conversion = (value) => {
      const lost = (value as Row).some((member, at) => member !== null && !sources.includes(at));
      return lost ? undefined : sources.map((at) => (value as Row)[at] ?? null);
    };
    return chained(
      arranged,
      memberwise((at) => members[at]!),
    );
  }
  if (!isScalar(from) || !isScalar(to)) return impossible;
  if (fitsIn(from, to)) return to.kind === 'BIGINT' ? (value) => BigInt(value as number) : unchanged;
  if (!comparable(from, to)) return impossible;
  return (value) => {
    const text = textOf(from, value);
    const converted = text === undefined ? undefined : valueOf(to, text);
    if (converted === undefined || to.kind === 'STRING') return converted;
    const back = textOf(to, converted);
    return back !== undefined && normalized(from, back) === normalized(from, text!) ? converted : undefined;
  };
}

function comparable(from: DataType, to: DataType): boolean {
  const family = (type: DataType): string =>
    isNumeric(type) || type.kind === 'BOOLEAN' ? 'number' : type.kind === 'DATE' ? 'TIMESTAMP' : type.kind;
  return family(from) === family(to) || from.kind === 'STRING' || to.kind === 'STRING';
}

/** Equal for texts that mean the same value of `type`. */
function normalized(type: DataType, text: string): string | undefined {
  const value = valueOf(type, text);
  const same = value === undefined ? undefined : textOf(type, value);
  return type.kind === 'VARIABLE_DECIMAL' ? same?.replace(/\.0*$|(\.\d*?)0+$/, '$1') : same;
}
