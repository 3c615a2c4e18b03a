import {
  type DataType,
  formatDecimal,
  type JsonOperator,
  jsonValueWriter,
  parseJson,
  type Row,
  type Value,
} from '#model';
import { type Compiler, failure, literalAt, strict } from './compiler.js';
import { isStructure, jsonExists, jsonQuery, jsonValue } from './json-search.js';

export const JSON_OPERATORS: Record<JsonOperator, Compiler> = {
  'IS JSON'([operand], call) {
    const kind = literalAt(call, 1);
    return (row) => {
      const text = operand!(row) as string | null;
      const json = text === null ? undefined : parseJson(text);
      if (json === undefined) return false;
      return (
        kind === 'VALUE' || kind === (Array.isArray(json) ? 'ARRAY' : isStructure(json) ? 'OBJECT' : 'SCALAR')
      );
    };
  },
  JSON_EXISTS: strict(jsonExists),
  JSON_VALUE: jsonValue,
  JSON_QUERY: strict(jsonQuery),
  JSON_STRING: strict(({ operands }) => writerOf(operands[0]!.type)),
  JSON_OBJECT([, ...operands], call) {
    const forNull = literalAt(call, 0) === 'NULL' ? 'null' : null;
    return (row) => {
      const members = new Map<string, string>();
      for (let at = 0; at < operands.length; at += 2) {
        const [key, member] = [operands[at]!(row), operands[at + 1]!(row) ?? forNull];
        if (key === null)
          throw failure('JSON_OBJECT', 'met a key that is NULL', 'Give it a default with COALESCE.');
        if (member !== null) members.set(key as string, member as string);
      }
      return objectText([...members]);
    };
  },
  JSON_ARRAY([, ...operands], call) {
    const forNull = literalAt(call, 0) === 'NULL' ? 'null' : [];
    return (row) =>
      `[${operands.flatMap((operand) => (operand(row) as string | null) ?? forNull).join(',')}]`;
  },
};

function objectText(members: [name: string, json: string][]): string {
  members.sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${members.map(([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`;
}

function writerOf(type: DataType): (value: Value) => string {
  const write = presentWriter(type);
  return (value) => (value === null ? 'null' : write(value));
}

function presentWriter(type: DataType): (value: Value) => string {
  switch (type.kind) {
    case 'DECIMAL':
      return (value) => decimalText(value as bigint, type.scale);
    case 'ARRAY': {
      const write = writerOf(type.element);
      return (value) => `[${(value as Row).map(write).join(',')}]`;
    }
    case 'ROW': {
      const writers = type.fields.map((field) => writerOf(field.type));
      return (value) =>
        objectText(type.fields.map(({ name }, at) => [name, writers[at]!((value as Row)[at]!)]));
    }
    default:
      return jsonValueWriter(type, { timestampSeparator: 'T', omitNulls: false });
  }
}

/** As Java writes a BigDecimal that has lost the zeros at its end: 1.5, 1E+2, 1E-8. */
function decimalText(unscaled: bigint, scale: number): string {
  if (unscaled === 0n) return '0';
  const sign = unscaled < 0n ? '-' : '';
  const written = String(unscaled).slice(sign.length);
  const digits = written.replace(/0+$/, '');
  const places = scale - (written.length - digits.length);
  const exponent = digits.length - 1 - places;
  if (places >= 0 && exponent >= -6) return sign + formatDecimal(BigInt(digits), places);
  return `${sign}${formatDecimal(BigInt(digits), digits.length - 1)}E${exponent > 0 ? '+' : ''}${exponent}`;
}
