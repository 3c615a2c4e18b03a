import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseExact, stringifyExact } from './exact-json.js';
import { decodeMetadata } from './metadata-json.js';
import { firstMetadata, nextMetadata } from './next-metadata.js';

const EMPTY = firstMetadata('/t', { schema: { type: 'struct', fields: [] } });
const decode = (changes: object) => decodeMetadata(gzipSync(stringifyExact({ ...EMPTY, ...changes })), 'v1');

it('reads and writes any JSON as JSON does, but with exact integers', () => {
  fc.assert(
    fc.property(fc.json({ stringUnit: 'binary' }), (text) => {
      const again = JSON.parse(stringifyExact(parseExact(text)));
      expect(JSON.stringify(again)).toBe(JSON.stringify(JSON.parse(text)));
    }),
    { seed: 1, numRuns: 300 },
  );
  const text = String.raw`[9223372036854775001,-9007199254740993,"\"9223372036854775001",0.12345678901234568]`;
  expect(parseExact(text)).toEqual([
    9223372036854775001n,
    -9007199254740993n,
    '"9223372036854775001',
    0.12345678901234568,
  ]);
  expect(stringifyExact(parseExact(text))).toBe(text);
});

it('keeps what it does not know through a commit', () => {
  const snapshot = {
    'snapshot-id': 9223372036854775001n,
    'timestamp-ms': 1,
    'manifest-list': 'a',
    future: [2n ** 62n + 1n],
  };
  const base = decode({
    'current-snapshot-id': snapshot['snapshot-id'],
    snapshots: [snapshot],
    refs: null,
    vendor: { a: null },
  });
  expect(parseExact(stringifyExact(nextMetadata(base, { properties: { a: 'b' } }, 'v1')))).toMatchObject({
    snapshots: [snapshot],
    refs: { main: { 'snapshot-id': 9223372036854775001n, type: 'branch' } },
    vendor: { a: null },
  });
});

it('takes -1 and null for no snapshot, and a small id for a bigint', () => {
  for (const none of [-1, null])
    expect(decode({ 'current-snapshot-id': none })).toMatchObject({
      'current-snapshot-id': undefined,
      refs: {},
    });
  expect(decode({ 'current-snapshot-id': 7, snapshots: [{ 'snapshot-id': 7 }] })['current-snapshot-id']).toBe(
    7n,
  );
});

it.each([
  [{ 'format-version': 1 }, 'iceberg.format-version'],
  [{ 'format-version': 3 }, 'iceberg.format-version'],
  [{ 'table-uuid': undefined }, 'iceberg.unreadable'],
  [{ 'current-snapshot-id': 7 }, 'iceberg.unreadable'],
])('refuses %j', (changes, code) => {
  expect(() => decode(changes)).toThrow(expect.objectContaining({ code, severity: 'stop' }));
});
