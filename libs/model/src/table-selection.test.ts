import { expect, test } from 'vitest';
import { isPattern, tableMatcher } from './table-selection.js';

const selected = (written, names) =>
  names.filter((name) => tableMatcher({ namespace: 'db', name: written })({ namespace: 'db', name }));

test('a pattern must match a whole name', () => {
  expect(selected('user_[0-9]+', ['user_1', 'USER_22', 'user_1_old', 'my_user_1'])).toEqual([
    'user_1',
    'USER_22',
  ]);
  expect(selected('a|b', ['a', 'b', 'ab', 'ba'])).toEqual(['a', 'b']);
});

test('any name selects its own table, and a plain one no other', () => {
  for (const name of ['a(b', 'a)|(b', 'price$', 'c++', '(x)', '数量'])
    expect(selected(name, [name, 'a', 'b'])).toEqual([name]);
  expect(selected('orders', ['orders', 'Orders'])).toEqual(['orders']);
  expect(['orders', 'order$items', '9-items', 'a(b'].filter(isPattern)).toEqual([]);
});
