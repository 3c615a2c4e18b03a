import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareLiterals, decodeBound, encodeBound, lowerBound, upperBound } from './bounds.js';

const hex = (bytes: Uint8Array | undefined) => bytes && Buffer.from(bytes).toString('hex');

it('writes a decimal in the fewest bytes that keep its sign', () => {
  const values = [0n, 127n, 128n, -1n, -128n, -129n, 1n - 10n ** 38n];
  const bounds = values.map((value) => encodeBound('decimal(38, 0)', value));
  expect(bounds.map(hex)).toEqual([
    '00',
    '7f',
    '0080',
    'ff',
    '80',
    'ff7f',
    'b4c4b357a5793b85f675ddc000000001',
  ]);
  expect(bounds.map((bound) => decodeBound('decimal(38, 0)', bound))).toEqual(values);
});

it('reads a bound from before its column was widened', () => {
  expect(decodeBound('long', encodeBound('int', -5))).toBe(-5n);
  expect(decodeBound('double', encodeBound('float', 0.5))).toBe(0.5);
});

it('cuts text and bytes to bounds that still enclose them', () => {
  const unit = fc.constantFrom('a', '\x7f', '\ud7ff', '\uffff', '😀', '\u{10ffff}');
  const bytes = fc
    .array(fc.constantFrom(0, 254, 255), { maxLength: 24, size: 'max' })
    .map((all) => Buffer.from(all));
  const property = fc.property(fc.string({ unit, maxLength: 24, size: 'max' }), bytes, (text, binary) => {
    for (const [type, value] of [
      ['string', text],
      ['binary', binary],
    ] as const) {
      const [lower, upper] = [lowerBound(type, value)!, upperBound(type, value)!].map((bound) =>
        decodeBound(type, bound),
      );
      expect(compareLiterals(lower!, value)).toBeLessThanOrEqual(0);
      expect(compareLiterals(upper!, value)).toBeGreaterThanOrEqual(0);
      expect([...(upper as string)].length).toBeLessThanOrEqual(16);
      expect([...(upper as string)]).not.toContain('\ufffd');
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it('has no bound for NaN or above the greatest prefix, and encloses both zeros', () => {
  expect([
    lowerBound('double', NaN),
    upperBound('float', NaN),
    upperBound('binary', Buffer.alloc(17, 255)),
  ]).toEqual([undefined, undefined, undefined]);
  expect([lowerBound('float', 0), upperBound('float', -0), lowerBound('int', 0)].map(hex)).toEqual([
    '00000080',
    '00000000',
    '00000000',
  ]);
});
