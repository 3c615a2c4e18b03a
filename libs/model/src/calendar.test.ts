import fc from 'fast-check';
import { expect, test } from 'vitest';
import { daysOf, formatDate, formatTime, formatTimestamp, parseTime, parseTimestamp } from './calendar.js';

test('dates agree with the platform wherever it can count them', () => {
  const property = fc.property(fc.integer({ min: -99_000_000, max: 99_000_000 }), (days) => {
    const date = new Date(days * 86_400_000);
    expect(daysOf(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate())).toBe(days);
    expect(Number(/^[+-]?\d+/.exec(formatDate(days))[0])).toBe(date.getUTCFullYear());
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect([daysOf(2023, 2, 29), daysOf(2021, 0, 9), daysOf(2021, 7, 0), daysOf(1900, 2, 29)]).toEqual(
    Array(4).fill(undefined),
  );
});

test('times and timestamps are read back to the nanosecond', () => {
  const property = fc.property(fc.bigInt({ min: -(10n ** 21n), max: 10n ** 21n }), (nanos) => {
    expect(parseTimestamp(formatTimestamp(nanos, ' '))).toBe(nanos);
    expect(parseTime(formatTime(nanos % 3_020_399_000_000_000n))).toBe(nanos % 3_020_399_000_000_000n);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(formatTimestamp(-1000n, 'T')).toBe('1969-12-31T23:59:59.999999');
});
