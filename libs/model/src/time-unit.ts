import { NANOS_PER_DAY, NANOS_PER_SECOND } from './calendar.js';

/** Units of a fixed length. */
export const UNIT_NANOS = {
  NANOSECOND: 1n,
  MICROSECOND: 1000n,
  MILLISECOND: 1_000_000n,
  SECOND: NANOS_PER_SECOND,
  MINUTE: 60n * NANOS_PER_SECOND,
  HOUR: 3600n * NANOS_PER_SECOND,
  DAY: NANOS_PER_DAY,
  WEEK: 7n * NANOS_PER_DAY,
} as const;

export const UNIT_MONTHS = { MONTH: 1, QUARTER: 3, YEAR: 12 } as const;

export type TimeUnit = keyof typeof UNIT_NANOS | keyof typeof UNIT_MONTHS;

export const TIME_UNITS = Object.keys({ ...UNIT_NANOS, ...UNIT_MONTHS }) as TimeUnit[];

/**
 * What EXTRACT reads. WEEK is ISO's; DOW has Sunday as 1, and ISODOW Monday. MILLISECOND, MICROSECOND and NANOSECOND are
 * the fraction of the second alone. EPOCH is whole seconds since 1970.
 */
export const TIME_FIELDS = [
  ...TIME_UNITS,
  ...(['DOW', 'ISODOW', 'DOY', 'ISOYEAR', 'DECADE', 'CENTURY', 'MILLENNIUM', 'EPOCH'] as const),
];

export type TimeField = (typeof TIME_FIELDS)[number];

export function isCalendarUnit(unit: TimeUnit): unit is keyof typeof UNIT_MONTHS {
  return unit in UNIT_MONTHS;
}

/** Whether it is shorter than a day. */
export function isClockUnit(unit: TimeField): boolean {
  return unit in UNIT_NANOS && UNIT_NANOS[unit as keyof typeof UNIT_NANOS] < NANOS_PER_DAY;
}
