import fc from 'fast-check';

/** A type, texts that it accepts, and how to get its value from the server by another way than its own text. */
export interface ValueCase {
  readonly type: string;
  readonly input: fc.Arbitrary<string>;
  /** SQL on `$`, which gives text. */
  readonly answer: string;
  readonly expected: (answer: string) => unknown;
}

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }).map((value) => value.replaceAll('\0', '')),
  fc.string({ unit: fc.constantFrom(...'\ufeff"\\,{} \n\t\'=>aN🧊'), maxLength: 8 }),
  fc.constantFrom('NULL', '', '\ufeffx'),
);
const int = (min: number, max: number) => fc.integer({ min, max });
const signed = (bits: bigint) => fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n).map(String);
const decimal = (digits: number, exponent: fc.Arbitrary<number>) =>
  fc
    .tuple(fc.bigInt(1n - 10n ** BigInt(digits), 10n ** BigInt(digits) - 1n), exponent)
    .map(([n, e]) => `${n}e${e}`);
const bitString = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom('0', '1'), minLength, maxLength });
const float = (value: number) => (Object.is(value, -0) ? '-0' : String(value));
const hex = (value: string) => Buffer.from(value, 'hex');
const quote = (value: string) => `"${value.replace(/["\\]/g, '\\$&')}"`;

const clock = fc
  .tuple(int(0, 23), int(0, 59), int(0, 59), int(0, 999_999))
  .map(([h, m, s, f]) => `${h}:${m}:${s}.${f}`);
const julianDay = (last: number) =>
  fc.oneof(int(2, last), int(1_721_000, 1_722_000), int(2_400_000, 2_500_000)).map((day) => `J${day}`);
const moment = fc.tuple(julianDay(109_000_000), clock).map((parts) => parts.join(' '));
const json = fc.jsonValue({ maxDepth: 2 }).map((value) => `[${JSON.stringify(value)}, 9007199254740993.10]`);

const UTF8 = "encode(convert_to(format('%s', $), 'UTF8'), 'hex')";
const MICROS = "(($::date - '1970-01-01')::numeric * 86400 + extract(epoch FROM $::time)) * 1000000";

function of(
  type: string,
  input: ValueCase['input'],
  answer: string,
  expected: ValueCase['expected'],
): ValueCase {
  return { type, input, answer, expected };
}

const textual = (type: string, input: ValueCase['input']) =>
  of(type, input, UTF8, (answer) => hex(answer).toString());
const exact = (type: string, input: ValueCase['input'], sql: string, factor = 1n) =>
  of(type, input, `trunc(${sql})`, (answer) => BigInt(answer) * factor);

const SCALARS = [
  of('boolean', fc.constantFrom('yes', 'no'), '$::int', (answer) => answer === '1'),
  of('smallint', signed(16n), '$', Number),
  of('integer', signed(32n), '$', Number),
  of('bigint', signed(64n), '$', BigInt),
  of('oid', int(0, 2 ** 32 - 1).map(String), '$', BigInt),
  of(
    'real',
    fc.oneof(fc.float().map(float), fc.constant('7.038531e-26')),
    "encode(float4send($), 'hex')",
    (answer) => hex(answer).readFloatBE(),
  ),
  of('double precision', fc.double().map(float), "encode(float8send($), 'hex')", (answer) =>
    hex(answer).readDoubleBE(),
  ),
  exact('numeric(65,30)', decimal(65, fc.constant(-30)), '$ * 1e30'),
  exact('numeric(5,-2)', decimal(5, fc.constant(2)), '$'),
  exact('numeric(3,5)', decimal(3, fc.constant(-5)), '$ * 1e5'),
  exact('price', decimal(8, fc.constant(-2)), '$ * 100'),
  textual('numeric', decimal(30, int(-40, 40))),
  exact(
    'money',
    fc.tuple(signed(56n), int(10, 99)).map((parts) => parts.join('.')),
    '$::numeric * 100',
  ),
  textual('text', text),
  textual('varchar(20)', text),
  textual('char(20)', text),
  textual('citext', text),
  of(
    'bytea',
    fc.uint8Array().map((bytes) => `\\x${Buffer.from(bytes).toString('hex')}`),
    "encode($, 'hex')",
    hex,
  ),
  of('bit(1)', bitString(1, 1), '$::int', (answer) => answer === '1'),
  of('bit(12)', bitString(12, 12), '$::int', (answer) =>
    Buffer.from([Number(answer) & 255, Number(answer) >> 8]),
  ),
  textual('varbit', bitString(0, 70)),
  of('date', julianDay(2_147_483_000), "$ - '1970-01-01'", Number),
  exact('time', fc.oneof(clock, fc.constant('24:00')), 'extract(epoch FROM $) * 1000000', 1000n),
  exact('time(2)', clock, 'extract(epoch FROM $) * 1000000', 1000n),
  exact('timestamp', moment, MICROS, 1000n),
  exact('timestamp(0)', moment, MICROS, 1000n),
  exact(
    'timestamptz',
    moment.map((value) => `${value} +05:45`),
    MICROS,
    1000n,
  ),
  textual(
    'timetz',
    fc.tuple(clock, fc.constantFrom('+05:45', '-00:30')).map((parts) => parts.join('')),
  ),
  textual(
    'interval',
    fc
      .tuple(signed(24n), signed(24n), signed(50n))
      .map(([m, d, u]) => `${m} months ${d} days ${u} microseconds`),
  ),
  textual('uuid', fc.uuid()),
  textual('json', json),
  textual('jsonb', json),
  textual('mood', fc.constantFrom('ok', "it's", 'a,b', '冷')),
  textual(
    'int8range',
    signed(60n).map((low) => `[${low},)`),
  ),
  textual(
    'tstzrange',
    moment.map((high) => `(,"${high}"]`),
  ),
  textual(
    'datemultirange',
    julianDay(3_000_000).map((low) => `{[${low},)}`),
  ),
  textual('inet', fc.oneof(fc.ipV4(), fc.ipV6())),
  textual('macaddr', fc.constant('08002b010203')),
  textual('tsvector', fc.constant("a:1 'b c'")),
  textual(
    'box',
    fc.tuple(signed(16n), signed(16n)).map((corner) => `(${corner.join()}),(0.1,0)`),
  ),
  textual(
    'pair',
    text.map((value) => `(1,${quote(value)})`),
  ),
  of(
    'point',
    fc.tuple(fc.double(), fc.double()).map((pair) => `(${pair.map(float).join()})`),
    "encode(point_send($), 'hex')",
    (answer) => [0, 8].map((at) => hex(answer).readDoubleBE(at)),
  ),
];

function arrayOf({ type, input, answer, expected }: ValueCase): ValueCase {
  return of(
    `${type}[]`,
    fc
      .array(fc.option(input), { maxLength: 3 })
      .map(
        (items) =>
          `{${items.map((item) => (item === null ? 'NULL' : quote(item))).join(type === 'box' ? ';' : ',')}}`,
      ),
    `to_json(ARRAY(SELECT ${nullOr(answer, '($)[i]')} FROM generate_subscripts($, 1) i ORDER BY i))`,
    (items) => JSON.parse(items).map((item: string | null) => (item === null ? null : expected(item))),
  );
}

export function nullOr(answer: string, operand: string) {
  return `CASE WHEN num_nulls(${operand}) = 0 THEN (${answer.replaceAll('$', () => operand)})::text END`;
}

export const VALUE_CASES = [...SCALARS, ...SCALARS.map(arrayOf)];

export const VALUE_TYPES = `CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('ok', 'it''s', 'a,b', '冷');
  CREATE DOMAIN amount AS numeric(8, 2); CREATE DOMAIN price AS amount; CREATE TYPE pair AS (a int, b text);`;
