import { describe, expect, it } from 'vitest';
import { parseDate, parseTime, parseTimestamp } from '#model';
import type { Literal, PrimitiveType } from './schema.js';
import { transformOf } from './transforms.js';

const micros = (text: string) => parseTimestamp(text)! / 1000n;
const apply = (transform: string, type: PrimitiveType, value: Literal) =>
  transformOf(transform, type)!.apply(value);

describe("the specification's vectors", () => {
  it.each<[PrimitiveType, Literal, number]>([
    ['int', 34, 2017239379],
    ['long', 34n, 2017239379],
    ['decimal(9, 2)', 1420n, -500754589],
    ['date', parseDate('2017-11-16')!, -653330422],
    ['time', parseTime('22:31:08')! / 1000n, -662762989],
    ['timestamp', micros('2017-11-16T22:31:08'), -2047944441],
    ['timestamptz', micros('2017-11-16T22:31:08.000001'), -1207196810],
    ['string', 'iceberg', 1210000089],
    ['uuid', Buffer.from('f79c3e09677c4bbda4793f349cb785e7', 'hex'), 1488055340],
    ['fixed[4]', Buffer.of(0, 1, 2, 3), -188683207],
    ['binary', Buffer.of(0, 1, 2, 3), -188683207],
  ])('hash a %s', (type, value, hash) => {
    expect(apply('bucket[2147483647]', type, value)).toBe(hash & 0x7fffffff);
  });

  it.each<[number, PrimitiveType, Literal, Literal]>([
    [10, 'int', 1, 0],
    [10, 'int', -1, -10],
    [10, 'long', -1n, -10n],
    [50, 'decimal(9,2)', 1065n, 1050n],
    [3, 'string', 'iceberg', 'ice'],
    [3, 'string', '😀a😀b', '😀a😀'],
    [3, 'binary', Buffer.of(1, 2, 3, 4, 5), Buffer.of(1, 2, 3)],
  ])('truncate to %i a %s', (width, type, value, truncated) => {
    expect(apply(`truncate[${width}]`, type, value)).toEqual(truncated);
  });
});

it.each([
  ['1970-01-01T00:00:00', [0, 0, 0, 0]],
  ['1969-12-31T23:59:59.999999', [-1, -1, -1, -1]],
  ['1969-01-01T00:00:00', [-1, -12, -365, -8760]],
  ['2017-11-16T22:31:08', [47, 574, 17486, 419686]],
  ['0001-01-01T00:00:00', [-1969, -23628, -719162, -17259888]],
])('counts whole years, months, days and hours from 1970 to %s', (text, counts) => {
  expect(['year', 'month', 'day', 'hour'].map((unit) => apply(unit, 'timestamp', micros(text)))).toEqual(
    counts,
  );
});
