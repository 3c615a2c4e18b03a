import { expect, test } from 'vitest';
import { type DataType, parseTimestamp, type Row } from '#model';
import { idEncoder } from './document-id.js';

const STRING = { kind: 'STRING' } as const;
const INT = { kind: 'INT' } as const;
const HASHED = /^~[0-9a-f]{64}$/;

function encoder(types: readonly DataType[], delimiter = '_') {
  const columns = types.map((type, index) => ({ name: `c${index}`, type, nullable: false }));
  return idEncoder(columns, delimiter);
}

const stamped: DataType[] = [
  { kind: 'TIMESTAMP', precision: 6 },
  { kind: 'DECIMAL', precision: 9, scale: 2 },
];

test.each<[string, DataType[], Row]>([
  ['2020-01-02T03:04_100.00', stamped, [parseTimestamp('2020-01-02 03:04:00')!, 10000n]],
  ['2020-01-02T03:04:05.100_10.50', stamped, [parseTimestamp('2020-01-02 03:04:05.1')!, 1050n]],
  ['2020-01-02T00:00:00.000001_-0.01', stamped, [parseTimestamp('2020-01-02 00:00:00.000001')!, -1n]],
  [
    'true_1.0E7_0.1',
    [{ kind: 'BOOLEAN' }, { kind: 'DOUBLE' }, { kind: 'FLOAT' }],
    [true, 1e7, Math.fround(0.1)],
  ],
  ['1970-01-02_00:00', [{ kind: 'DATE' }, { kind: 'TIME', precision: 0 }], [1, 0n]],
  ['9223372036854775807', [{ kind: 'BIGINT' }], [2n ** 63n - 1n]],
  ['a_b', [STRING], ['a_b']],
  ['7_a_b', [INT, STRING], [7, 'a_b']],
  ['a_b_7_c', [STRING, INT, STRING], ['a_b', 7, 'c']],
  ['_', [STRING, STRING], ['', '']],
])("%s stays Flink's id", (id, types, key) => {
  expect(encoder(types)(key)).toBe(id);
});

test('the hashed form is fixed', () => {
  expect(encoder([STRING, STRING])(['x_y', 'z'])).toBe(
    '~0666d847a7a4f767a37c1b5a2b4929751e9f0474e5076e7f5f277b224d91d9f7',
  );
});

test('an id is hashed when it is empty, over 512 bytes, holds a NULL or looks hashed', () => {
  const idOf = encoder([STRING]);
  const ids = ['', '界'.repeat(171), null, idOf([''])].map((value) => idOf([value]));
  for (const id of ids) expect(id).toMatch(HASHED);
  expect(new Set(ids).size).toBe(4);
  expect(idOf(['é'.repeat(256)])).toBe('é'.repeat(256));
});

test('the two zeros, which are one key, are one document', () => {
  expect(encoder([{ kind: 'DOUBLE' }])([-0])).toBe('0.0');
});

test.each(['_', '__', '-', '1', ''])('with the delimiter %j, no two keys share an id', (delimiter) => {
  const letters = ['', '_', '-', '1', 'a'];
  const strings = [...new Set(letters.flatMap((first) => letters.map((second) => first + second)))];
  const values = (type: DataType) => (type === INT ? [-11, -1, 0, 1, 11] : strings);
  for (const types of [
    [STRING, STRING],
    [INT, INT],
    [INT, STRING],
    [STRING, INT],
    [STRING, INT, STRING],
  ]) {
    const keys = types.reduce<Row[]>(
      (rows, type) => rows.flatMap((row) => values(type).map((value) => [...row, value])),
      [[]],
    );
    expect(new Set(keys.map(encoder(types, delimiter))).size).toBe(keys.length);
  }
});
