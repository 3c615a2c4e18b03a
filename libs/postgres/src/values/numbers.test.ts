import { expect, test } from 'vitest';
import { money } from './numbers.js';

test('money keeps its digits and its sign in any locale', () => {
  const { parse } = money(2, { decimals: 'precise', arrayAsText: false, nonFinite: () => null });
  for (const debt of ['-$1,234.50', '($1,234.50)', '-1.234,50 €', '€ 1 234,50-'])
    expect(parse(debt)).toBe(-123450n);
  expect(parse('1\u202f234,50 €')).toBe(123450n);
});
