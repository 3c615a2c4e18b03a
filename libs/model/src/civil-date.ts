import { daysOf } from './calendar.js';

export interface CivilDate {
  readonly year: number;
  /** From 1, as is `day`. */
  readonly month: number;
  readonly day: number;
}

const DAYS_PER_400_YEARS = 146_097;

/** The date that is `days` after 1970-01-01. */
export function civilDate(days: number): CivilDate {
  const cycles = Math.floor(days / DAYS_PER_400_YEARS);
  const date = new Date((days - cycles * DAYS_PER_400_YEARS) * 86_400_000);
  return {
    year: date.getUTCFullYear() + cycles * 400,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
  };
}

/** From 1. */
export function dayOfYear(days: number): number {
  return days - daysOf(civilDate(days).year, 1, 1)! + 1;
}

/** Sunday is 0. */
export function dayOfWeek(days: number): number {
  return (((days + 4) % 7) + 7) % 7;
}

/**
 * A week's number, and the year that it counts in. ISO weeks start on Monday and belong to the year of their Thursday;
 * American ones start on Sunday and belong to the year of their Saturday.
 */
export function weekOf(days: number, rule: 'iso' | 'american'): { year: number; week: number } {
  const deciding = rule === 'iso' ? days - dayOfWeek(days - 1) + 3 : days - dayOfWeek(days) + 6;
  return { year: civilDate(deciding).year, week: Math.ceil(dayOfYear(deciding) / 7) };
}
