import { expect, test } from 'vitest';
import { KeyBarrier } from './key-barrier.js';

test('no partition passes to a new key before the others have come to it or ended', () => {
  const barrier = new KeyBarrier();
  const ends = [9, 9, 9];
  expect(barrier.arrive(0, 2, [4, 0, 0], ends)).toBe(false);
  expect(barrier.unread([4, 0, 0], ends)).toEqual([1, 2]);
  expect(barrier.arrive(1, 3, [4, 5, 0], ends)).toBe(false);
  expect(barrier.unread([4, 5, 9], ends)).toEqual([0]);
  expect(barrier.arrive(0, 2, [4, 5, 9], ends)).toBe(true);
  expect(barrier.unread([4, 5, 9], ends)).toEqual([0, 1]);
});

test('a row past the cut waits, since the other partitions may have deletes past it too', () => {
  expect(new KeyBarrier().arrive(0, 2, [9, 9], [9, 9])).toBe(false);
});
