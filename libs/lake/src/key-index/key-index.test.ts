import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { Row } from '#model';
import { Limits } from '../limits.js';
import { Workspace } from '../workspace.js';
import { indexKey, KeyIndex } from './key-index.js';
import { hashOf } from './segment-file.js';

function indexOver(keys: Row[]) {
  const directory = mkdtempSync(join(tmpdir(), 'tailrace-keys-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const workspace = new Workspace(directory, new Limits());
  const state = { reads: 0, open: () => new KeyIndex(workspace, 'table', '1'), rowsOf };
  async function* read() {
    state.reads++;
    yield keys;
  }
  async function rowsOf(index: KeyIndex, sought: Row[]) {
    const rows: number[] = [];
    await index.find([{ location: 'file', recordCount: keys.length }], sought.map(indexKey), read, (_, row) =>
      rows.push(row),
    );
    return rows.sort((a, b) => a - b);
  }
  return state;
}

test('two keys with one hash are told apart, and a repeated key gives each of its rows', async () => {
  const seen = new Map<number, Row>();
  let pair: Row[] | undefined;
  for (let count = 0; !pair; count++) {
    const key = [(count * 2654435761).toString(36)];
    const twin = seen.get(hashOf(indexKey(key)));
    if (twin) pair = [twin, key];
    seen.set(hashOf(indexKey(key)), key);
  }
  const { open, rowsOf } = indexOver([pair[0]!, pair[1]!, pair[0]!]);
  expect([await rowsOf(open(), [pair[0]!]), await rowsOf(open(), [pair[1]!])]).toEqual([[0, 2], [1]]);
});

test('a file of several segments is read once, and its index serves the next run', async () => {
  const file = indexOver(Array.from({ length: 600_000 }, (_, row) => [(row * 7) % 600_001]));
  for (const index of [file.open(), file.open()])
    expect(await file.rowsOf(index, [[7], [(599_999 * 7) % 600_001], [-1], [10 ** 9]])).toEqual([1, 599_999]);
  expect(file.reads).toBe(1);
});
