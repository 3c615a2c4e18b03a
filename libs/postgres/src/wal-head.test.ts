import { expect, test } from 'vitest';
import { recordEnd } from './wal-head.js';

test('the insert position is moved back over a page header, and over nothing else', () => {
  const layout = { page: 8192, segment: 2 ** 24 };
  const segment = 2n ** 24n;
  expect(recordEnd(segment + 8192n + 24n, layout)).toBe(segment + 8192n);
  expect(recordEnd(segment + 40n, layout)).toBe(segment);
  for (const offset of [48n, 8184n, 8192n + 32n, 8192n + 40n])
    expect(recordEnd(segment + offset, layout)).toBe(segment + offset);
});
