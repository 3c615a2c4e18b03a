// Times to and from text and numbers. Each function reads its pattern as the Java class that Flink uses for it does.

import { type DataType, type DateDialect, datePattern, type Expression, timeZoneNamed } from '#model';
import { apply, BIGINT, INT, literal, STRING, textLiteral } from '../planning/expressions.js';
import type { Call } from './call.js';
import { signature, type Signatures } from './signature.js';

const DATE: DataType = { kind: 'DATE' };
const WALL_CLOCK: DataType = { kind: 'TIMESTAMP', precision: 9 };
const INSTANT: DataType = { kind: 'TIMESTAMP_LTZ', precision: 9 };
const PLAIN = textLiteral('yyyy-MM-dd HH:mm:ss');
const ISO_OFFSET = textLiteral("yyyy-MM-dd'T'HH:mm:ss.SSSXXX");

export const TIME_TEXT_FUNCTIONS: Signatures = {
  DATE_FORMAT: signature('value, STRING', ([value], call) => {
    if (value.type.kind === 'STRING')
      return format(call, parse(call, value, PLAIN, WALL_CLOCK), 1, 'SimpleDateFormat');
    const time = call.as(0, 'time');
    return format(
      call,
      time.type.kind === 'DATE' ? call.cast(time, WALL_CLOCK) : time,
      1,
      'DateTimeFormatter',
    );
  }),
  DATE_FORMAT_TZ: signature('time, STRING [, STRING]', (operands, call) => {
    if (operands[0].type.kind === 'TIME') throw call.mistyped(0, 'a timestamp', 'Write DATE_FORMAT.');
    const zone = zoneAt(call, operands.length > 2 ? 2 : 1);
    return format(
      call,
      call.cast(operands[0], INSTANT),
      operands.length > 2 ? 1 : ISO_OFFSET,
      'DateTimeFormatter',
      zone,
    );
  }),
  FROM_UNIXTIME: signature('BIGINT [, STRING]', ([seconds, pattern], call) => {
    const instant = apply('TIMESTAMPADD', [textLiteral('SECOND'), seconds, literal(0n, INSTANT)], INSTANT);
    return format(call, instant, pattern ? 1 : PLAIN, 'SimpleDateFormat');
  }),
  UNIX_TIMESTAMP: signature('value [, STRING]', ([value, pattern], call) => {
    const instant = isText(value, pattern)
      ? parse(call, call.as(0, 'STRING'), pattern ? 1 : PLAIN, INSTANT)
      : dated(call, INSTANT);
    return apply('EXTRACT', [textLiteral('EPOCH'), instant], BIGINT);
  }),
  TO_DATE: signature('value [, STRING]', ([value, pattern], call) => {
    if (!isText(value, pattern)) return dated(call, DATE);
    const text = call.as(0, 'STRING');
    return pattern
      ? call.cast(parse(call, text, 1, WALL_CLOCK), DATE)
      : apply('TRY_CAST', [text, call.zone], DATE);
  }),
  TO_TIMESTAMP: signature('STRING [, STRING]', ([text, pattern], call) => {
    const type: DataType = { kind: 'TIMESTAMP', precision: 3 };
    const plain = apply('TRY_CAST', [text, call.zone], type);
    if (!pattern) return plain;
    const again = call.cast(call.bind(call.term.operands[0]!), STRING);
    return apply(
      'COALESCE',
      [call.cast(parse(call, again, 1, WALL_CLOCK, 'DateTimeFormatter'), type), plain],
      type,
    );
  }),
  TO_TIMESTAMP_LTZ: signature('value [, value [, STRING]]', ([value, second, zone], call) => {
    const type: DataType = { kind: 'TIMESTAMP_LTZ', precision: 3 };
    if (value.type.kind === 'STRING' || zone) {
      const text = call.as(0, 'STRING');
      if (!second) return apply('TRY_CAST', [text, call.zone], type);
      return call.cast(parse(call, text, 1, INSTANT, 'DateTimeFormatter', zone && zoneAt(call, 2)), type);
    }
    const digits = second ? call.choice(1, 'precision', [0, 3, 6, 9]) : 3;
    return apply('TO_TIMESTAMP_LTZ', [call.as(0, 'number'), literal(digits, INT)], {
      ...type,
      precision: Math.max(digits, 3),
    });
  }),
  CONVERT_TZ: signature('STRING, STRING, STRING', ([text], call) => {
    const instant = parse(call, text, PLAIN, INSTANT, 'SimpleDateFormat', zoneAt(call, 1));
    return format(call, instant, PLAIN, 'SimpleDateFormat', zoneAt(call, 2));
  }),
};

/** A fixed pattern, or the index of the argument that gives one. */
type Pattern = Expression | number;

function format(
  call: Call,
  time: Expression,
  pattern: Pattern,
  dialect: DateDialect,
  zone = call.zone,
): Expression {
  const use = time.type.kind === 'TIMESTAMP_LTZ' ? 'instant' : 'wall clock';
  return call.step(
    'DATE_FORMAT',
    [time, checked(call, pattern, dialect, use), textLiteral(dialect), zone],
    STRING,
  );
}

function parse(
  call: Call,
  text: Expression,
  pattern: Pattern,
  type: DataType,
  dialect: DateDialect = 'SimpleDateFormat',
  zone = call.zone,
): Expression {
  const operands = [
    call.cast(text, STRING),
    checked(call, pattern, dialect, 'reading'),
    textLiteral(dialect),
    zone,
  ];
  return call.step('PARSE_TIME', operands, type);
}

function checked(
  call: Call,
  index: Pattern,
  dialect: DateDialect,
  use: 'instant' | 'wall clock' | 'reading',
): Expression {
  if (typeof index !== 'number') return index;
  const text = call.constant(index) ?? '';
  const remedy = "Write one of Java's, such as 'yyyy-MM-dd HH:mm:ss.SSS', with other letters in quotes.";
  if (/%[A-Za-z]/.test(text)) throw call.unsupported(index, "MySQL's % in the pattern", remedy);
  const pattern = datePattern(text, dialect);
  if ('unsupported' in pattern)
    throw call.unsupported(index, `${pattern.unsupported} in the pattern`, remedy);
  if (use === 'reading' && !pattern.parse) {
    throw call.unsupported(
      index,
      'G, Y, w, e or Q in the pattern',
      'Write yyyy for the year, and a month and a day.',
    );
  }
  if (use === 'wall clock' && pattern.zoned) {
    throw call.invalid(
      index,
      'The pattern has an offset, which only a TIMESTAMP_LTZ has.',
      'CAST the time to that type.',
    );
  }
  return call.as(index, 'STRING');
}

function zoneAt(call: Call, index: number): Expression {
  const name = call.constant(index);
  if (name === undefined || timeZoneNamed(name)) return call.as(index, 'STRING');
  throw call.invalid(
    index,
    'There is no time zone of this name.',
    "Write one such as 'Asia/Shanghai' or '+08:00'.",
  );
}

function isText(value: Expression, pattern: Expression | undefined): boolean {
  return pattern !== undefined || !/^(DATE|TIMESTAMP)/.test(value.type.kind);
}

function dated(call: Call, type: DataType): Expression {
  return call.cast(call.operands[0]!, type);
}
