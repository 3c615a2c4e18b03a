import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundedKey, encodeKey, partitionOf } from './key-encoding.js';

const order = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

test('keys sort as their values do, and none is a prefix of another', () => {
  const integer = fc.oneof(
    fc.integer({ min: -300, max: 300 }),
    fc.maxSafeInteger(),
    fc.bigInt(),
    fc.bigInt().map((n) => n ** 11n),
  );
  const text = fc.string({
    unit: fc.constantFrom('\x00', '\x01', '\x02', 'a', 'é', '\uffff', '🧊'),
    maxLength: 4,
  });
  const property = fc.property(text, integer, text, integer, (t1, n1, t2, n2) => {
    const [a, b] = [encodeKey([t1, n1]), encodeKey([t2, n2])];
    expect(order(a, b)).toBe(Buffer.compare(Buffer.from(t1), Buffer.from(t2)) || order(n1, n2));
    expect(order(encodeKey([n1]), encodeKey([n2]))).toBe(order(n1, n2));
    if (a !== b) expect(a.startsWith(b) || b.startsWith(a)).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('a key keeps its partition when its column is widened, and from release to release', () => {
  expect(encodeKey([7, -0])).toBe(encodeKey([7n, 0n]));
  expect(
    [[1], [2], [-300], ['é', null], [2n ** 70n], [1.5, true]].map((key) => partitionOf(encodeKey(key), 1000)),
  ).toMatchInlineSnapshot(`
    [
      131,
      712,
      729,
      620,
      406,
      753,
    ]
  `);
});

test('long keys that differ only at the end stay apart when bounded', () => {
  const [a, b] = ['a', 'b'].map((end) => boundedKey(encodeKey(['x'.repeat(3000) + end])));
  expect(a).toHaveLength(512);
  expect(a).not.toBe(b);
});
