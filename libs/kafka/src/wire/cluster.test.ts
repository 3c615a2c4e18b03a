import { afterEach, expect, test, vi } from 'vitest';
import { Cluster } from './cluster.js';
import { Code, codeError } from './error-codes.js';

afterEach(() => vi.useRealTimers());

test('a transaction refused because the last is still closing is tried again within 2 ms', async () => {
  vi.useFakeTimers();
  const attempt = vi
    .fn()
    .mockRejectedValueOnce(codeError(Code.CONCURRENT_TRANSACTIONS, 'it'))
    .mockResolvedValue('done');
  const result = new Cluster({ seeds: [], clientId: 'test' }).retry(attempt);
  await vi.advanceTimersByTimeAsync(2);
  expect(attempt).toHaveBeenCalledTimes(2);
  expect(await result).toBe('done');
});
