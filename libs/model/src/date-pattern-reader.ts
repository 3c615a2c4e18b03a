import { daysOf, NANOS_PER_DAY } from './calendar.js';
import { civilDate } from './civil-date.js';
import { MONTHS, type Piece, WEEKDAYS } from './date-pattern-letters.js';

export interface ParsedTime {
  readonly wallClock: bigint;
  /** From UTC, where the text has one. */
  readonly offsetSeconds: number | undefined;
}

type Fields = Partial<Record<string, number>>;

/** A field's syntax, with no groups, and its value. */
type Reading = readonly [syntax: string, value: (text: string) => number];

const RANGES: Readonly<Record<string, readonly [number, number]>> = {
  H: [0, 23],
  k: [1, 24],
  K: [0, 11],
  h: [1, 12],
  m: [0, 59],
  s: [0, 59],
  X: [-18 * 3600, 18 * 3600],
};
const SYNONYMS: Readonly<Record<string, string>> = { u: 'y', x: 'X', Z: 'X' };

/**
 * Fields that the pattern lacks are those of 1970-01-01 00:00. A `lenient` reader, like SimpleDateFormat, lets text follow
 * the last field, takes 13 to 23 for `hh`, and puts `yy` in 1950 to 2049 instead of 2000 to 2099.
 */
export function patternReader(
  pieces: readonly Piece[],
  lenient: boolean,
): ((text: string) => ParsedTime | undefined) | undefined {
  const fields: { letter: string; value: Reading[1] }[] = [];
  let source = '';
  for (const [index, piece] of pieces.entries()) {
    if (typeof piece === 'string') {
      source += piece.replace(/[^\w\s]/g, '\\$&');
      continue;
    }
    const letter = SYNONYMS[piece.letter] ?? piece.letter;
    const abuts = [pieces[index - 1], pieces[index + 1]].some(isDigits);
    const reading = readingOf(letter, piece.count, abuts, lenient);
    if (!reading) return undefined;
    source += `(${reading[0]})`;
    fields.push({ letter, value: reading[1] });
  }
  const syntax = new RegExp(`^${source}${lenient ? '(?!\\d)' : '$'}`, 'i');
  return (text) => {
    const match = syntax.exec(text);
    if (!match) return undefined;
    const found: Fields = {};
    fields.forEach(({ letter, value }, index) => (found[letter] = value(match[index + 1]!)));
    return timeOf(lenient && found.h! > 12 ? { ...found, H: found.h, h: undefined } : found);
  };
}

function isDigits(piece: Piece | undefined): boolean {
  return (
    typeof piece === 'object' && !'EaXxZ'.includes(piece.letter) && (piece.letter !== 'M' || piece.count < 3)
  );
}

/** A number may lack its leading zeros, unless it `abuts` another. */
function readingOf(letter: string, count: number, abuts: boolean, lenient: boolean): Reading | undefined {
  const number = (most: number): Reading => [`\\d{${abuts ? count : 1},${most}}`, Number];
  switch (letter) {
    case 'y':
      return count === 2
        ? ['\\d\\d', (text) => Number(text) + (lenient && text >= '50' ? 1900 : 2000)]
        : ['\\d{4}', Number];
    case 'M':
      return count < 3 ? number(2) : nameReading(MONTHS);
    case 'E':
      return nameReading(WEEKDAYS);
    case 'a':
      return ['[AP]M', (text) => (text.toUpperCase() === 'PM' ? 12 : 0)];
    case 'D':
      return number(3);
    case 'S':
      return ['\\d{1,9}', (text) => Number(text.padEnd(9, '0'))];
    case 'X':
      return ['Z|[+-]\\d\\d(?::?[0-5]\\d)?', offsetOf];
    default:
      return 'dHkKhms'.includes(letter) ? number(2) : undefined;
  }
}

function nameReading(names: readonly string[]): Reading {
  const short = names.map((name) => name.slice(0, 3).toLowerCase());
  return [[...names, ...short].join('|'), (text) => short.indexOf(text.slice(0, 3).toLowerCase()) + 1];
}

function offsetOf(text: string): number {
  const seconds = Number(text.slice(1, 3)) * 3600 + (text.length > 3 ? Number(text.slice(-2)) * 60 : 0);
  return text.startsWith('-') ? -seconds : seconds;
}

function timeOf(fields: Fields): ParsedTime | undefined {
  for (const letter in RANGES) {
    const [least, most] = RANGES[letter]!;
    if (fields[letter] !== undefined && (fields[letter] < least || fields[letter] > most)) return undefined;
  }
  const { y = 1970, M = 1, d = 1, D, H, k, K, h = 0, a = 0, m = 0, s = 0, S = 0, X } = fields;
  const days = D === undefined ? daysOf(y, M, d) : daysOf(y, 1, 1)! + D - 1;
  if (days === undefined || (D !== undefined && civilDate(days).year !== y)) return undefined;
  const hour = H ?? (k === undefined ? ((K ?? h) % 12) + a : k % 24);
  const time = BigInt((hour * 3600 + m * 60 + s) * 1e9 + S);
  return { wallClock: BigInt(days) * NANOS_PER_DAY + time, offsetSeconds: X };
}
