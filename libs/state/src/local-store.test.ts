import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { LocalStore } from './local-store.js';

let directory;
beforeEach(() => void (directory = mkdtempSync(join(tmpdir(), 'tailrace-store-'))));
afterEach(() => rmSync(directory, { recursive: true, force: true }));

const one = Buffer.from('1');

test('a range gives exactly the keys with its prefix, in either order', async () => {
  const store = LocalStore.open(directory);
  const key = fc.string({ unit: fc.constantFrom('\x00', '\x01', 'a', '\xfe', '\xff'), maxLength: 4 });
  const ranges = fc.property(
    fc.uniqueArray(key, { size: 'medium' }),
    key,
    fc.option(key),
    fc.boolean(),
    (keys, long, rest, descending) => {
      const prefix = long.slice(0, 2);
      const after = rest === null ? undefined : prefix + rest;
      store.clear();
      store.write(keys.map((each) => [each, Buffer.from(each, 'latin1')]));
      const inside = keys
        .filter(
          (each) =>
            each.startsWith(prefix) && (after === undefined || (descending ? each < after : each > after)),
        )
        .sort();
      if (descending) inside.reverse();
      const found = [...store.range({ prefix, after, descending })];
      expect(found.map(([each, value]) => [each, value.toString('latin1')])).toEqual(
        inside.map((each) => [each, each]),
      );
    },
  );
  fc.assert(ranges, { seed: 1, numRuns: 1000 });
  await store.close();
});

test('a store is found again after a close, and two that are open never share files', async () => {
  const first = LocalStore.open(directory);
  first.write([['a', one]]);
  const second = LocalStore.open(directory);
  expect(second.get('a')).toBeUndefined();
  await Promise.all([first.close(), second.close()]);
  const again = LocalStore.open(directory);
  expect(again.get('a')).toEqual(one);
  await again.close();
});

test('a store that was open when the machine went down is not trusted', async () => {
  const store = LocalStore.open(directory);
  store.write([['a', one]]);
  await store.close();
  writeFileSync(join(directory, '0', 'owner.json'), JSON.stringify({ pid: 1, boot: 'an earlier boot' }));
  const again = LocalStore.open(directory);
  expect(again.get('a')).toBeUndefined();
  await again.close();
});

test('a write that fails part-way leaves nothing', async () => {
  const store = LocalStore.open(directory);
  expect(() =>
    store.write([
      ['a', one],
      ['k'.repeat(5000), one],
    ]),
  ).toThrow(/Cannot use the local state/);
  expect(store.get('a')).toBeUndefined();
  await store.close();
});
