// On wall clocks, in nanoseconds since 1970.

import {
  civilDate,
  dayOfWeek,
  dayOfYear,
  daysOf,
  isCalendarUnit,
  NANOS_PER_DAY,
  NANOS_PER_SECOND,
  splitTimestamp,
  type TimeField,
  type TimeUnit,
  UNIT_MONTHS,
  UNIT_NANOS,
  weekOf,
} from '#model';
import { divide } from '../exact-number.js';

/** 1970-01-04, from which weeks are counted. */
const A_SUNDAY = 3n * NANOS_PER_DAY;

export const FIELDS: Record<TimeField, (nanos: bigint) => bigint> = {
  MILLENNIUM: ofDate((days) => Math.ceil(civilDate(days).year / 1000)),
  CENTURY: ofDate((days) => Math.ceil(civilDate(days).year / 100)),
  DECADE: ofDate((days) => Math.floor(civilDate(days).year / 10)),
  YEAR: ofDate((days) => civilDate(days).year),
  ISOYEAR: ofDate((days) => weekOf(days, 'iso').year),
  QUARTER: ofDate((days) => Math.ceil(civilDate(days).month / 3)),
  MONTH: ofDate((days) => civilDate(days).month),
  WEEK: ofDate((days) => weekOf(days, 'iso').week),
  DAY: ofDate((days) => civilDate(days).day),
  DOY: ofDate(dayOfYear),
  DOW: ofDate((days) => dayOfWeek(days) + 1),
  ISODOW: ofDate((days) => dayOfWeek(days) || 7),
  HOUR: ofClock(UNIT_NANOS.HOUR, NANOS_PER_DAY),
  MINUTE: ofClock(UNIT_NANOS.MINUTE, UNIT_NANOS.HOUR),
  SECOND: ofClock(NANOS_PER_SECOND, UNIT_NANOS.MINUTE),
  MILLISECOND: ofClock(UNIT_NANOS.MILLISECOND, NANOS_PER_SECOND),
  MICROSECOND: ofClock(UNIT_NANOS.MICROSECOND, NANOS_PER_SECOND),
  NANOSECOND: ofClock(1n, NANOS_PER_SECOND),
  EPOCH: (nanos) => divide(nanos, NANOS_PER_SECOND, 'floor'),
};

export function adder(unit: TimeUnit): (nanos: bigint, count: bigint) => bigint {
  if (isCalendarUnit(unit)) return (nanos, count) => addMonths(nanos, Number(count) * UNIT_MONTHS[unit]);
  const size = UNIT_NANOS[unit];
  return (nanos, count) => nanos + count * size;
}

/** Counts whole units. */
export function measurer(unit: TimeUnit): (from: bigint, to: bigint) => bigint {
  if (isCalendarUnit(unit))
    return (from, to) => BigInt(Math.trunc(monthsBetween(from, to) / UNIT_MONTHS[unit]));
  const size = UNIT_NANOS[unit];
  return (from, to) => (to - from) / size;
}

/** Gives the start of the unit that a time is in. */
export function floorer(unit: TimeUnit): (nanos: bigint) => bigint {
  if (!isCalendarUnit(unit)) {
    const size = UNIT_NANOS[unit];
    return (nanos) => nanos - modulo(nanos - A_SUNDAY, size);
  }
  return (nanos) => {
    const { year, month } = civilDate(splitTimestamp(nanos).days);
    return BigInt(daysOf(year, month - ((month - 1) % UNIT_MONTHS[unit]), 1)!) * NANOS_PER_DAY;
  };
}

export function modulo(value: bigint, size: bigint): bigint {
  return ((value % size) + size) % size;
}

function addMonths(nanos: bigint, months: number): bigint {
  const { days, time } = splitTimestamp(nanos);
  const { year, month, day } = civilDate(days);
  const total = year * 12 + month - 1 + months;
  const newYear = Math.floor(total / 12);
  const on = (date: number): number | undefined => daysOf(newYear, total - newYear * 12 + 1, date);
  return BigInt(on(day) ?? on(30) ?? on(29) ?? on(28)!) * NANOS_PER_DAY + time;
}

function monthsBetween(from: bigint, to: bigint): number {
  if (to < from) return -monthsBetween(to, from);
  const [start, end] = [from, to].map((nanos) => civilDate(splitTimestamp(nanos).days));
  const months = (end!.year - start!.year) * 12 + end!.month - start!.month;
  return addMonths(from, months) > to ? months - 1 : months;
}

function ofDate(read: (days: number) => number): (nanos: bigint) => bigint {
  return (nanos) => BigInt(read(splitTimestamp(nanos).days));
}

function ofClock(unit: bigint, within: bigint): (nanos: bigint) => bigint {
  return (nanos) => modulo(nanos, within) / unit;
}
