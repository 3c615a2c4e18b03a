import { expect, test } from 'vitest';
import { FlushSchedule } from './flush-schedule.js';

const INTERVAL = 600_000;

function afterFirstFlush(catchingUp: boolean) {
  const schedule = new FlushSchedule(INTERVAL, catchingUp, 0);
  schedule.wrote('rows', 0);
  schedule.flushed(0);
  return schedule;
}

test("a table's first rows are flushed at the topic's end, even if its schema was flushed before", () => {
  const schedule = new FlushSchedule(INTERVAL, false, 0);
  schedule.wrote('schema', 10);
  schedule.flushed(20);
  schedule.wrote('rows', 30);
  expect([schedule.dueAt(true), schedule.dueAt(false)]).toEqual([30, 20 + INTERVAL]);
});

test('later flushes need a write, and keep the interval', () => {
  const schedule = afterFirstFlush(false);
  expect(schedule.dueAt(true)).toBe(Infinity);
  schedule.wrote('rows', 10);
  expect(schedule.dueAt(true)).toBe(INTERVAL);
});

test('while catching up, a short quiet brings a flush, and steady writes put it off by seconds only', () => {
  const schedule = afterFirstFlush(true);
  schedule.wrote('rows', 1000);
  expect(schedule.dueAt(true)).toBe(1250);
  schedule.wrote('rows', 2900);
  expect([schedule.dueAt(true), schedule.dueAt(false)]).toEqual([3000, 6000]);
});
