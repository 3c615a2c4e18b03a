import { type CivilDate, dayOfWeek, dayOfYear, weekOf } from './civil-date.js';

/** Text that stands for itself, or a run of one letter. */
export type Piece = string | { readonly letter: string; readonly count: number };

export interface Moment extends CivilDate {
  readonly days: number;
  /** Since midnight. */
  readonly seconds: number;
  readonly nanos: number;
  /** From UTC, in seconds. */
  readonly offset: number;
}

type Writer = (moment: Moment) => string;

interface Letter {
  /** The longest run that is supported. */
  readonly longest: number;
  writer(count: number): Writer;
}

export const MONTHS =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const hour = ({ seconds }: Moment): number => Math.floor(seconds / 3600);
const quarter = ({ month }: Moment): number => Math.ceil(month / 3);
const weekday = named(WEEKDAYS, ({ days }) => dayOfWeek(days));
const monthName = named(MONTHS, ({ month }) => month - 1);

export const LETTERS: Readonly<Record<string, Letter>> = {
  G: { longest: 3, writer: () => (moment) => (moment.year > 0 ? 'AD' : 'BC') },
  y: yearLetter(({ year }) => (year > 0 ? year : 1 - year)),
  u: yearLetter(({ year }) => year),
  Y: yearLetter(({ days }) => weekOf(days, 'american').year),
  Q: { longest: 3, writer: (count) => (count < 3 ? digits(quarter, count) : (at) => `Q${quarter(at)}`) },
  M: { longest: 4, writer: (count) => (count < 3 ? digits(({ month }) => month, count) : monthName(count)) },
  w: numeric(({ days }) => weekOf(days, 'american').week),
  D: numeric(({ days }) => dayOfYear(days), 3),
  d: numeric(({ day }) => day),
  E: { longest: 4, writer: weekday },
  e: numeric(({ days }) => dayOfWeek(days) + 1),
  a: { longest: 1, writer: () => (moment) => (hour(moment) < 12 ? 'AM' : 'PM') },
  H: numeric(hour),
  k: numeric((moment) => hour(moment) || 24),
  K: numeric((moment) => hour(moment) % 12),
  h: numeric((moment) => hour(moment) % 12 || 12),
  m: numeric(({ seconds }) => Math.floor(seconds / 60) % 60),
  s: numeric(({ seconds }) => seconds % 60),
  S: { longest: 9, writer: (count) => (moment) => pad(moment.nanos, 9).slice(0, count) },
  X: { longest: 3, writer: (count) => (moment) => (moment.offset ? offsetText(moment.offset, count) : 'Z') },
  x: { longest: 3, writer: (count) => (moment) => offsetText(moment.offset, count) },
  Z: { longest: 3, writer: () => (moment) => offsetText(moment.offset, 2) },
};

function pad(value: number, width: number): string {
  return String(value).padStart(width, '0');
}

function digits(read: (moment: Moment) => number, count: number): Writer {
  return (moment) => pad(read(moment), count);
}

function numeric(read: (moment: Moment) => number, longest = 2): Letter {
  return { longest, writer: (count) => digits(read, count) };
}

function named(names: readonly string[], read: (moment: Moment) => number): Letter['writer'] {
  return (count) => (moment) => names[read(moment)]!.slice(0, count < 4 ? 3 : undefined);
}

function yearLetter(read: (moment: Moment) => number): Letter {
  return {
    longest: 4,
    writer: (count) => (moment) => {
      const year = read(moment);
      if (count === 2) return pad(Math.abs(year) % 100, 2);
      return (year < 0 ? '-' : count === 4 && year > 9999 ? '+' : '') + pad(Math.abs(year), count);
    },
  };
}

/** `+05` with minutes only if there are some, `+0530` or `+05:30`, for a count of 1, 2 or 3. */
function offsetText(offset: number, count: number): string {
  const minutes = Math.floor(Math.abs(offset) / 60);
  const rest = count === 1 && minutes % 60 === 0 ? '' : (count === 3 ? ':' : '') + pad(minutes % 60, 2);
  return (offset < 0 ? '-' : '+') + pad(Math.floor(minutes / 60), 2) + rest;
}
