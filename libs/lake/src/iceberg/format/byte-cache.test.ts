import { expect, it } from 'vitest';
import { ByteCache } from './byte-cache.js';

it('stays within its size by forgetting what was used least recently', () => {
  const cache = new ByteCache<number>(10);
  cache.set('a', 1, 4);
  cache.set('b', 2, 4);
  cache.set('b', 3, 4);
  cache.get('a');
  cache.set('c', 4, 4);
  cache.set('too large', 5, 11);
  expect(['a', 'b', 'c', 'too large'].map((key) => cache.get(key))).toEqual([1, undefined, 4, undefined]);
});
