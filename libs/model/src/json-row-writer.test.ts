import { expect, test } from 'vitest';
import { parseTimestamp } from './calendar.js';
import type { Column } from './data-type.js';
import { jsonRowWriter } from './json-row-writer.js';

const columns: Column[] = [
  { name: 'none', type: { kind: 'INT' }, nullable: true },
  { name: 'at', type: { kind: 'TIMESTAMP', precision: 6 }, nullable: true },
  { name: 'instant', type: { kind: 'TIMESTAMP_LTZ', precision: 3 }, nullable: true },
  { name: 'd', type: { kind: 'ARRAY', element: { kind: 'DOUBLE' } }, nullable: true },
];
const row = [null, parseTimestamp('2012-12-12 12:12:12.120')!, 0n, [1, NaN, Infinity, null]];

test("by default a document has Flink's SQL timestamps and explicit nulls", () => {
  expect(jsonRowWriter(columns, { timestampSeparator: ' ', omitNulls: false })(row)).toBe(
    '{"none":null,"at":"2012-12-12 12:12:12.12","instant":"1970-01-01 00:00:00Z","d":[1.0,"NaN","Infinity",null]}',
  );
});

test('the options give ISO timestamps and leave out null fields, but not null elements', () => {
  expect(jsonRowWriter(columns, { timestampSeparator: 'T', omitNulls: true })(row)).toBe(
    '{"at":"2012-12-12T12:12:12.12","instant":"1970-01-01T00:00:00Z","d":[1.0,"NaN","Infinity",null]}',
  );
});
