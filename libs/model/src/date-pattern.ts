// Java's date patterns, such as `yyyy-MM-dd'T'HH:mm`, with the names and weeks of American English.

import { splitTimestamp } from './calendar.js';
import { civilDate } from './civil-date.js';
import { LETTERS, type Moment, type Piece } from './date-pattern-letters.js';
import { type ParsedTime, patternReader } from './date-pattern-reader.js';

export interface DatePattern {
  /** Whether it has an offset from UTC, which `format` must then be given. */
  readonly zoned: boolean;
  format(wallClock: bigint, offsetSeconds?: number): string;
  /** Gives undefined for text that does not match or is no real time. Absent if it has a letter that is only written. */
  readonly parse: ((text: string) => ParsedTime | undefined) | undefined;
}

/** Java has two classes. Where `SimpleDateFormat` gives a letter another meaning, that letter is not supported. */
export type DateDialect = 'DateTimeFormatter' | 'SimpleDateFormat';

const PIECE = /([A-Za-z])\1*|'((?:[^']|'')*)'|[^A-Za-z'[\]{}#]+|([^])/g;
const NOT_SIMPLE = /^(?:[ueQx]+|S{1,2}|S{4,}|yyy|YYY)$/;

/** Gives the part that is not supported, if there is one. */
export function datePattern(
  pattern: string,
  dialect: DateDialect = 'DateTimeFormatter',
): DatePattern | { unsupported: string } {
  const pieces: Piece[] = [];
  for (const [text, letter, quoted, reserved] of pattern.matchAll(PIECE)) {
    if (letter) {
      const known = text.length <= (LETTERS[letter]?.longest ?? 0);
      if (!known || (dialect === 'SimpleDateFormat' && NOT_SIMPLE.test(text))) return { unsupported: text };
      pieces.push({ letter, count: text.length });
    } else if (reserved) return { unsupported: reserved };
    else pieces.push(quoted === undefined ? text : quoted.replaceAll("''", "'") || "'");
  }
  const writers = pieces.map((piece) =>
    typeof piece === 'string' ? () => piece : LETTERS[piece.letter]!.writer(piece.count),
  );
  return {
    zoned: pieces.some((piece) => typeof piece !== 'string' && 'XxZ'.includes(piece.letter)),
    format(wallClock, offset = 0) {
      const { days, time } = splitTimestamp(wallClock);
      const { year, month, day } = civilDate(days);
      const nanos = Number(time);
      const moment: Moment = {
        days,
        year,
        month,
        day,
        seconds: Math.floor(nanos / 1e9),
        nanos: nanos % 1e9,
        offset,
      };
      let text = '';
      for (const write of writers) text += write(moment);
      return text;
    },
    parse: patternReader(pieces, dialect === 'SimpleDateFormat'),
  };
}
