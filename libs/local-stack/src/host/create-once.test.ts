import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { sleep } from '#model';
import { createOnce } from './create-once.js';

const root = mkdtempSync(join(tmpdir(), 'tailrace-create-once-'));
afterAll(() => rmSync(root, { recursive: true }));

test('of racing callers one fills the directory, and all see it whole', async () => {
  const path = join(root, 'raced');
  let fills = 0;
  const seen = await Promise.all(
    Array.from({ length: 5 }, async () => {
      await createOnce(path, async (draft) => {
        fills++;
        await sleep(50);
        writeFileSync(join(draft, 'file'), '');
      });
      return readdirSync(path);
    }),
  );
  expect(fills).toBe(1);
  expect(seen).toEqual(Array(5).fill(['file']));
});

test('a failed attempt leaves nothing for the next to trust', async () => {
  const path = join(root, 'failed');
  const attempt = createOnce(path, async (draft) => {
    writeFileSync(join(draft, 'half'), '');
    throw new Error('cut off');
  });
  await expect(attempt).rejects.toThrow('cut off');
  await createOnce(path, async (draft) => writeFileSync(join(draft, 'whole'), ''));
  expect(readdirSync(path)).toEqual(['whole']);
});

test('the lock and draft of a killed process do not hold up the next, though its pid is in use', async () => {
  const path = join(root, 'killed');
  mkdirSync(`${path}.drafts/draft-old`, { recursive: true });
  mkdirSync(`${path}.lock`);
  writeFileSync(`${path}.lock/${process.pid}+earlier+claim`, '');
  await createOnce(path, async () => undefined);
  expect([existsSync(path), existsSync(`${path}.drafts`)]).toEqual([true, false]);
});
