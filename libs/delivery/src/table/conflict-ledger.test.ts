import { expect, test } from 'vitest';
import { ConflictLedger } from './conflict-ledger.js';

const change = (key: string, offset: number) => ({
  key: [key],
  encodedKey: key,
  row: null,
  version: 1,
  offset,
});

test('a conflict holds the offset back until a later change of its key is accepted', () => {
  const ledger = new ConflictLedger();
  ledger.superseded(change('a', 3), 20);
  ledger.accepted(change('b', 4));
  expect([ledger.settled(10), ledger.frozen(10)]).toEqual([3, undefined]);
  ledger.accepted(change('a', 15));
  expect([ledger.settled(20), ledger.frozen(20)]).toEqual([20, undefined]);
});

test('a conflict that is open where the partition ended is a frozen row', () => {
  const ledger = new ConflictLedger();
  ledger.superseded(change('a', 3), 20);
  expect([ledger.frozen(19), ledger.frozen(20)]).toEqual([undefined, ['a']]);
});

test("the last owner's writes get time to show, but a key that never rests is still found frozen", () => {
  const ledger = new ConflictLedger();
  ledger.superseded(change('a', 3), 20, 0);
  ledger.superseded(change('a', 19), 30, 1000);
  expect(ledger.frozen(20)).toBeUndefined();
  ledger.superseded(change('a', 29), 40, 60_000);
  expect([ledger.settled(30), ledger.frozen(30)]).toEqual([3, ['a']]);
});

test('conflicts that there is no room for are read again, never passed over', () => {
  const ledger = new ConflictLedger(1);
  ledger.superseded(change('a', 3), 20);
  ledger.superseded(change('b', 4), 20);
  expect(ledger.needsReread).toBe(false);
  ledger.accepted(change('a', 15));
  ledger.superseded(change('c', 16), 20);
  expect([ledger.needsReread, ledger.settled(20)]).toEqual([true, 4]);
});
