import { expect, it } from 'vitest';
import type { TableMetadata } from '../format/metadata.js';
import { expiredSnapshots } from './retention.js';

const MINUTE = 60_000;

/** The ids that stay of a main branch numbered from 1, with a snapshot at each of those ages in minutes. */
function retained(ages: number[], { refs, ...rest }: Partial<TableMetadata> = {}, head = ages.length) {
  const snapshots = ages.map((age, index) => ({
    'snapshot-id': BigInt(index + 1),
    'parent-snapshot-id': BigInt(index),
    'timestamp-ms': -age * MINUTE,
    summary: {},
  }));
  const main = { 'snapshot-id': BigInt(head), type: 'branch' };
  const metadata = {
    properties: {},
    snapshots,
    refs: { main, ...refs },
    ...rest,
  } as unknown as TableMetadata;
  const expired = expiredSnapshots(metadata, 0);
  return metadata.snapshots
    .filter((each) => !expired.includes(each))
    .map((each) => Number(each['snapshot-id']));
}

it('keeps a snapshot for an hour after it was replaced, however old it is', () => {
  expect(retained([9000, 8000, 59, 1])).toEqual([2, 3, 4]);
  expect(retained([9000, 8000])).toEqual([2]);
});

it('keeps only ten minutes of a table that commits every three seconds', () => {
  expect(retained(Array.from({ length: 1200 }, (_, index) => (1200 - index) / 20))).toHaveLength(201);
});

it("follows the table's properties, and a branch's own before those", () => {
  const ages = [500, 400, 300, 200, 100];
  const properties = { 'history.expire.max-snapshot-age-ms': String(250 * MINUTE) };
  expect(retained(ages, { properties })).toEqual([3, 4, 5]);
  expect(
    retained(ages, { properties: { ...properties, 'history.expire.min-snapshots-to-keep': '4' } }),
  ).toEqual([2, 3, 4, 5]);
  const main = {
    'snapshot-id': 5n,
    type: 'branch',
    'max-snapshot-age-ms': 1,
    'min-snapshots-to-keep': 2,
  } as const;
  expect(retained(ages, { properties, refs: { main } })).toEqual([4, 5]);
});

it('keeps what a tag names, and five days of other branches and of snapshots on no branch', () => {
  const ages = [500, 400, 300, 200, 100];
  expect(retained(ages, { refs: { audit: { 'snapshot-id': 2n, type: 'tag' } } })).toEqual([2, 5]);
  expect(retained(ages, { refs: { trial: { 'snapshot-id': 2n, type: 'branch' } } })).toEqual([1, 2, 5]);
  expect(retained([9000, 8000, 7000], {}, 1)).toEqual([1, 3]);
});
