import fc from 'fast-check';
import { expect, test } from 'vitest';
import { javaDouble, javaFloat } from './float-text.js';

test("doubles have Java's text", () => {
  const values = [1, -0, 0.001, 0.0001, 9999999.5, 1e7, -1.25e21, Number.MIN_VALUE, NaN, -Infinity];
  expect(values.map(javaDouble).join(' ')).toBe(
    '1.0 -0.0 0.001 1.0E-4 9999999.5 1.0E7 -1.25E21 4.9E-324 NaN -Infinity',
  );
});

test('floats have the digits of a float, not of a double', () => {
  const values = [0.1, 0.001, 16777216, 3.4028235e38, 1.4e-45].map(Math.fround);
  expect(values.map(javaFloat).join(' ')).toBe('0.1 0.001 1.6777216E7 3.4028235E38 1.4E-45');
});

test('the text reads back as the same number', () => {
  const readsBack = fc.property(fc.double(), fc.float(), (double, float) => {
    expect([Number(javaDouble(double)), Math.fround(Number(javaFloat(float)))]).toEqual([double, float]);
  });
  fc.assert(readsBack, { seed: 1, numRuns: 2000 });
});
