import avro from 'avsc';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Column, type DataType, formatDecimal, formatTimestamp, parseDecimal, type Value } from '#model';
import { formatOf, ID, memoryCodec, SOURCE } from './samples.js';

const long = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(new BigInt64Array([value]).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint',
  compare: (a, b) => Number(a > b) - Number(a < b),
});

const avscType = (schema: string) =>
  avro.Type.forSchema(JSON.parse(schema), {
    typeHook: (each: any) => ((each.type ?? each) === 'long' ? long : undefined),
  });

const PLAIN = 'BOOLEAN TINYINT SMALLINT INT BIGINT FLOAT DOUBLE STRING BYTES DATE VARIABLE_DECIMAL'.split(
  ' ',
);

const { columns } = fc.letrec<{ type: DataType; columns: Column[] }>((tie) => ({
  type: fc.oneof(
    { maxDepth: 2 },
    { weight: 6, arbitrary: fc.record({ kind: fc.constantFrom(...PLAIN) }) },
    fc.record({
      kind: fc.constant('DECIMAL'),
      precision: fc.integer({ min: 1, max: 70 }),
      scale: fc.nat(30),
    }),
    fc.record({ kind: fc.constantFrom('TIME', 'TIMESTAMP', 'TIMESTAMP_LTZ'), precision: fc.nat(9) }),
    fc.record({ kind: fc.constant('ARRAY'), element: tie('type') }),
    fc.record({ kind: fc.constant('ROW'), fields: tie('columns') }),
  ) as fc.Arbitrary<DataType>,
  columns: fc.uniqueArray(
    fc.record({
      name: fc.string({ minLength: 1, unit: 'grapheme' }),
      type: tie('type'),
      nullable: fc.boolean(),
    }),
    { selector: ({ name }) => name, maxLength: 6 },
  ),
}));

/** Integers of every size up to `bits`, half of them beside a power of two, where an encoding changes its length. */
function signed(bits: number) {
  return fc
    .nat(bits - 1)
    .map((size) => 2n ** BigInt(size))
    .chain((edge) => fc.oneof(fc.bigInt(-edge, edge), fc.constantFrom(edge, edge - 1n, -edge, -edge - 1n)))
    .map((value) => BigInt.asIntN(bits, value));
}

const unitOf = ({ kind, precision }) =>
  precision > 6 ? 1n : kind === 'TIMESTAMP' && precision <= 3 ? 10n ** 6n : 1000n;
const rowOf = (fields: readonly Column[]) =>
  fc.tuple(...fields.map((each) => valueOf(each.type, each.nullable)));

function valueOf(type: DataType, nullable: boolean): fc.Arbitrary<Value> {
  if (nullable) return fc.option(valueOf(type, false));
  switch (type.kind) {
    case 'BOOLEAN':
      return fc.boolean();
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'DATE':
      return signed({ TINYINT: 8, SMALLINT: 16, INT: 32, DATE: 32 }[type.kind]).map(Number);
    case 'BIGINT':
      return signed(64);
    case 'FLOAT':
      return fc.float();
    case 'DOUBLE':
      return fc.double();
    case 'STRING':
      return fc.oneof(fc.string({ maxLength: 70, size: 'max' }), fc.string({ unit: 'binary' }));
    case 'BYTES':
      return fc.uint8Array().map((bytes) => Buffer.from(bytes));
    case 'DECIMAL':
      return signed(type.precision * 4).map((value) => value % 10n ** BigInt(type.precision));
    case 'VARIABLE_DECIMAL':
      return fc.tuple(signed(80), fc.nat(40)).map(([unscaled, scale]) => formatDecimal(unscaled, scale));
    case 'ARRAY':
      return fc.array(valueOf(type.element, true), { maxLength: 3 });
    case 'ROW':
      return rowOf(type.fields);
    default:
      return signed(64).map((steps) => steps * unitOf(type));
  }
}

function twosComplement(value: bigint) {
  const bytes: number[] = [];
  for (let rest = value; ; rest >>= 8n) {
    bytes.unshift(Number(rest & 255n));
    if (rest >= -128n && rest < 128n) return Buffer.from(bytes);
  }
}

/** What Debezium's format makes of a value, with records as arrays. */
function expected(type: DataType, value): unknown {
  if (value === null) return null;
  if (type.kind === 'ARRAY') return value.map((item) => expected(type.element, item));
  if (type.kind === 'ROW') return type.fields.map((field, index) => expected(field.type, value[index]));
  if (type.kind === 'DECIMAL') return twosComplement(value);
  if (type.kind === 'VARIABLE_DECIMAL')
    return [parseDecimal(value)!.scale, twosComplement(parseDecimal(value)!.unscaled)];
  if (!('precision' in type)) return value;
  const text = type.kind === 'TIMESTAMP_LTZ' || (type.kind === 'TIMESTAMP' && type.precision > 6);
  return text ? `${formatTimestamp(value, 'T')}Z` : value / unitOf(type);
}

const asArrays = (value) =>
  value && typeof value === 'object' && !Buffer.isBuffer(value) ? Object.values(value).map(asArrays) : value;

test('any row of any table has the bytes that avsc gives it, and decodes to itself', async () => {
  const tables = columns
    .map((rest) => [ID, ...rest.filter(({ name }) => name !== 'id')])
    .chain((all) => fc.tuple(fc.constant(all), fc.array(rowOf(all), { minLength: 5, maxLength: 5 })));
  const property = fc.asyncProperty(tables, async ([fields, rows]) => {
    const { codec, schemas } = memoryCodec();
    const encoder = await codec.encoder(formatOf(fields));
    const envelope = avscType(schemas[1]!);
    for (const [index, row] of rows.entries()) {
      const source = { ...SOURCE, time: index >> 1, database: `db${index >> 2}` };
      const op = index === 1 ? 'r' : 'u';
      const value = encoder.value({ op, before: rows[0]!, after: row, source });
      const read = envelope.fromBuffer(value.subarray(5));
      expect(envelope.toBuffer(read)).toEqual(value.subarray(5));
      expect(asArrays(read.after)).toEqual(expected({ kind: 'ROW', fields }, row));
      expect(read).toMatchObject({
        op,
        ts_ns: read.ts_ms * 1_000_000n,
        source: { ts_us: BigInt(source.time * 1000), db: source.database, snapshot: String(op === 'r') },
      });
      const [change] = await codec.decode('t', [{ key: encoder.key([row[0]!]), value }]);
      expect(change).toMatchObject({ key: [row[0]], time: source.time });
      expect(change!.after).toEqual({ columns: fields, row });
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test("other writers' unions, enums, maps and fixed bytes are rendered as plain values", async () => {
  const schema = {
    type: 'record',
    name: 'Other',
    fields: [
      { name: 'n', type: ['null', 'long', 'double'] },
      { name: 'note', type: ['string', 'null'], default: 'n/a' },
      { name: 'size', type: { type: 'enum', name: 'Size', symbols: ['S', 'M'] } },
      { name: 'sizes', type: { type: 'map', values: 'Size' } },
      { name: 'hash', type: { type: 'fixed', name: 'Hash', size: 2 } },
    ],
  };
  const { codec, schemas } = memoryCodec();
  schemas.push(JSON.stringify(schema));
  const written = {
    n: { double: 1.5 },
    note: { string: 'x' },
    size: 'M',
    sizes: { a: 'S' },
    hash: Buffer.from('hi'),
  };
  const body = avro.Type.forSchema(schema as any, { wrapUnions: true }).toBuffer(written);
  const { value } = await codec.render('t', { key: null, value: Buffer.from([0, 0, 0, 0, 1, ...body]) });
  expect(value).toEqual({ n: '1.5', note: 'x', size: 'M', sizes: [{ key: 'a', value: 'S' }], hash: 'aGk=' });
});
