import { createCodec, type SchemaStore, type TopicFormat } from '#events';
import { type Column, type DataType, parseTimestamp, type Semantic, type Value } from '#model';

export function column(name: string, type: DataType | string, nullable = true, semantic?: Semantic): Column {
  const full = (typeof type === 'string' ? { kind: type } : type) as DataType;
  return { name, type: full, nullable, ...(semantic && { semantic }) };
}

export const ID = column('id', 'BIGINT', false);

/** A table whose key is its first column. */
export function formatOf(columns: readonly Column[], topic = 'shop.mysql.db.items'): TopicFormat {
  const fields = [column('table', 'STRING'), column('pos', 'BIGINT', false)];
  return {
    topic,
    sourceName: 'shop',
    source: { connector: 'mysql', recordName: 'io.debezium.connector.mysql.Source', fields },
    schema: { columns, key: [0] },
  };
}

export const SOURCE = { time: 1_700_000_000_123, database: 'db', fields: ['items', 4n] };

/** A codec whose store accepts every schema. Schema n is `schemas[n - 1]`. */
export function memoryCodec() {
  const schemas: string[] = [];
  const store: SchemaStore = {
    register: async (_, schema) => schemas.indexOf(schema) + 1 || schemas.push(schema),
    schema: async (id) => schemas[id - 1],
    compatibility: async () => ({ level: 'NONE', own: true }),
    setCompatibility: async () => undefined,
  };
  return { codec: createCodec(store), store, schemas };
}

const time = (kind: string, precision: number) => ({ kind, precision }) as DataType;
const decimal = (precision: number, scale: number): DataType => ({ kind: 'DECIMAL', precision, scale });
const at = (text: string) => parseTimestamp(text)!;
const shape: DataType = { kind: 'ROW', fields: [column('wkb', 'BYTES', false), column('srid', 'INT')] };
const pair: DataType = {
  kind: 'ROW',
  fields: [column('a-b', 'INT', false), column('n', 'VARIABLE_DECIMAL')],
};

/** Every type and semantic: a column, a hard value, and what `readWithConfluent` must give for it. */
export const SAMPLES: readonly (readonly [Column, Value, unknown])[] = [
  [ID, 9007199254740993n, '9007199254740993'],
  [column('flag', 'BOOLEAN', false), true, true],
  [column('tiny', 'TINYINT'), -128, -128],
  [column('small', 'SMALLINT'), 32767, 32767],
  [column('int', 'INT'), -(2 ** 31), -(2 ** 31)],
  [column('big', 'BIGINT'), -(2n ** 63n), '-9223372036854775808'],
  [column('float', 'FLOAT'), Math.fround(0.1), Math.fround(0.1)],
  [column('double', 'DOUBLE'), -Infinity, '-Infinity'],
  [column('text', 'STRING'), '\ufeff数量 😀', '\ufeff数量 😀'],
  [column('bytes', 'BYTES'), Buffer.from([0, 255]), 'AP8='],
  [column('price', decimal(65, 30)), 1n - 10n ** 65n, `-${'9'.repeat(35)}.${'9'.repeat(30)}`],
  [column('unsigned', decimal(20, 0)), 2n ** 64n - 1n, '18446744073709551615'],
  [column('fine', decimal(2, 9)), 10n, '0.000000010'],
  [column('coarse', decimal(2, -3)), 12n, 'DA=='],
  [column('numeric', 'VARIABLE_DECIMAL'), '-1.50', { scale: 2, value: '/2o=' }],
  [column('date', 'DATE'), -354285, -354285],
  [column('time', time('TIME', 0)), -3020399_000_000_000n, -3020399_000_000],
  [column('time9', time('TIME', 9)), 1n, 1],
  [column('at3', time('TIMESTAMP', 2)), at('1000-01-01 00:00:00.12'), -30610223999880],
  [column('at6', time('TIMESTAMP', 6)), at('9999-12-31 23:59:59.999999'), '253402300799999999'],
  [
    column('at9', time('TIMESTAMP', 9)),
    at('9999-12-31 23:59:59.999999999'),
    '9999-12-31T23:59:59.999999999Z',
  ],
  [
    column('zoned', time('TIMESTAMP_LTZ', 6)),
    at('1969-12-31 23:59:59.000001'),
    '1969-12-31T23:59:59.000001Z',
  ],
  [column('json', 'STRING', true, { name: 'json' }), '{"a":1}', '{"a":1}'],
  [column('xml', 'STRING', true, { name: 'xml' }), '<a/>', '<a/>'],
  [
    column('uuids', { kind: 'ARRAY', element: { kind: 'STRING' } }, true, { name: 'uuid' }),
    ['u', null],
    ['u', null],
  ],
  [column('year', 'INT', true, { name: 'year' }), 2155, 2155],
  [column('interval', 'BIGINT', true, { name: 'interval' }), -5n, -5],
  [column('timetz', 'STRING', true, { name: 'zoned-time' }), '01:02:03Z', '01:02:03Z'],
  [column('enum', 'STRING', true, { name: 'enum', allowed: ['a,b', ''] }), 'a,b', 'a,b'],
  [column('set', 'STRING', true, { name: 'enum-set', allowed: ['a', 'b'] }), 'a,b', 'a,b'],
  [column('bits', 'BYTES', true, { name: 'bits', length: 9 }), Buffer.from([1, 1]), 'AQE='],
  [column('shape', shape, true, { name: 'geometry' }), [Buffer.from([1]), 4326], { wkb: 'AQ==', srid: 4326 }],
  [
    column('shape2', shape, false, { name: 'geometry' }),
    [Buffer.from([2]), null],
    { wkb: 'Ag==', srid: null },
  ],
  [column('pairs', { kind: 'ARRAY', element: pair }), [[1, null]], [{ a_u002db: 1, n: null }]],
];
