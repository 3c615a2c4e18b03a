import { expect, test } from 'vitest';
import { type Column, parseDate, parseTimestamp, type Row, TableOptions } from '#model';
import { isIndexName, tableIndex } from './index-name.js';
import { indexChooser, type IndexPattern, readIndex, requirePatternColumns } from './index-pattern.js';

const columns: Column[] = [
  { name: 'city', type: { kind: 'STRING' }, nullable: true },
  { name: 'day', type: { kind: 'DATE' }, nullable: true },
  { name: 'at', type: { kind: 'TIMESTAMP', precision: 3 }, nullable: true },
];
const patternOf = (index: string) => readIndex(TableOptions.of({ index }), 'index') as IndexPattern;

test.each<[string, Row, string]>([
  ['o-{city}-{day}', ['Oslo', parseDate('2024-02-29')!, null], 'o-oslo-2024-02-29'],
  ['o-{at|yyyy.MMM HH:mm}', [null, null, parseTimestamp('1969-12-31 23:59:59')!], 'o-1969.dec_23_59'],
  ['o-{day|yyyy}-{city}', [null, null, null], 'o-null-null'],
  ['o-{city}', ['a/_doc,b*', null, null], 'o-a__doc_b_'],
  ['{city}', ['.security', null, null], 'index.security'],
  ['{city}', ['', null, null], 'index'],
  ['{city}', ['界'.repeat(200), null, null], '界'.repeat(83)],
])('%s gives a legal name for %o', (pattern, row, name) => {
  expect(indexChooser(patternOf(pattern), columns)(row)).toBe(name);
  expect(isIndexName(name)).toBe(true);
});

test.each([
  ['o-{citty}', 'not a column of orders'],
  ['o-{city|yyyy}', 'cannot write its type, STRING'],
  ['o-{at}', 'cannot write its type, TIMESTAMP(3)'],
])('%s is refused for the table', (index, problem) => {
  const plan = {
    name: 'orders',
    kind: '',
    topic: '',
    schema: { columns, key: [0] },
    options: TableOptions.of({ index }),
  };
  expect(() => requirePatternColumns(patternOf(index), plan)).toThrow(problem);
});

test('tables get legal names, which only a difference in case can make the same', () => {
  const tables = [
    'shop.a b',
    'shop.a_b',
    'shop.a,b',
    '_x.y',
    '.x.y',
    'x'.repeat(300),
    'x'.repeat(301),
    'Shop.数量',
  ];
  const names = tables.map((table) => tableIndex(table).plain);
  expect(names.filter(isIndexName)).toEqual([...new Set(names)]);
  expect([names[1], names.at(-1)]).toEqual(['shop.a_b', 'shop.数量']);
});
