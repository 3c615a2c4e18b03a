import {
  type DataType,
  type Expression,
  isCalendarUnit,
  isClockUnit,
  TIME_FIELDS,
  TIME_UNITS,
  type TimeField,
  type TimeUnit,
} from '#model';
import { apply, BIGINT, INT, textLiteral } from '../planning/expressions.js';
import type { Call } from './call.js';
import { each, signature, type Signatures } from './signature.js';

const SHORTHANDS: Readonly<Record<string, TimeField>> = {
  DAYOFYEAR: 'DOY',
  DAYOFMONTH: 'DAY',
  DAYOFWEEK: 'DOW',
};

export const TIME_FUNCTIONS: Signatures = {
  EXTRACT: signature('STRING, time', (_, call) => extract(call, 1, call.choice(0, 'field', TIME_FIELDS))),
  ...each(
    'YEAR, QUARTER, MONTH, WEEK, DAYOFYEAR, DAYOFMONTH, DAYOFWEEK, HOUR, MINUTE, SECOND',
    signature('time', (_, call) => extract(call, 0, SHORTHANDS[call.name] ?? (call.name as TimeField))),
  ),
  INTERVAL: signature('value, value', (_, { context, term }) => {
    const remedy = 'Add it to a date or a time, or subtract it from one.';
    throw context.script.unsupported(term, 'an INTERVAL as a value of its own', remedy);
  }),
  '+ INTERVAL': signature('STRING, BIGINT, time', ([, count, time], call) =>
    add(call, call.constant<TimeUnit>(0)!, count, time),
  ),
  TIMESTAMPADD: signature('STRING, BIGINT, time', ([, count, time], call) => {
    const unit = call.choice(0, 'unit', TIME_UNITS);
    const hasClock = time.type.kind !== 'DATE' || !isClockUnit(unit);
    return add(call, unit, count, hasClock ? time : call.cast(time, { kind: 'TIMESTAMP', precision: 6 }));
  }),
  DATE_ADD: signature('time, BIGINT', ([time, days], call) => {
    if (time.type.kind === 'TIME') throw call.mistyped(0, 'a date', 'Give a DATE or a timestamp.');
    const date = add(call, 'DAY', days, call.cast(time, { kind: 'DATE' }));
    return call.cast(date, { kind: 'STRING' });
  }),
  ...each(
    'TIMESTAMPDIFF, TIMESTAMP_DIFF',
    signature('STRING, value, value', (_, call) => {
      const unit = call.choice(0, 'unit', TIME_UNITS);
      const times = call.unified([1, 2]);
      if (!/^(DATE|TIME)/.test(times[0]!.type.kind)) call.as(1, 'time');
      requireField(call, 1, unit);
      return apply('TIMESTAMPDIFF', [textLiteral(unit), ...times], INT);
    }),
  ),
};

/** FLOOR(time TO unit) and its CEIL. */
export function roundTime(operator: 'FLOOR_TIME' | 'CEIL_TIME', call: Call): Expression {
  const time = call.as(0, 'time');
  const unit = call.choice(1, 'unit', TIME_UNITS);
  requireField(call, 0, unit);
  return apply(operator, [textLiteral(unit), time, call.zone], time.type);
}

/** As in Flink, every field of a TIMESTAMP_LTZ is its wall clock's, even EPOCH. */
function extract(call: Call, index: number, field: TimeField): Expression {
  const time = call.as(index, 'time');
  requireField(call, index, field);
  const type: DataType = time.type.kind === 'TIMESTAMP_LTZ' ? { ...time.type, kind: 'TIMESTAMP' } : time.type;
  return apply('EXTRACT', [textLiteral(field), call.cast(time, type)], BIGINT);
}

function add(call: Call, unit: TimeUnit, count: Expression, time: Expression): Expression {
  if (isCalendarUnit(unit)) requireField(call, 2, unit);
  return apply('TIMESTAMPADD', [textLiteral(unit), count, time], time.type);
}

function requireField(call: Call, index: number, field: TimeField): void {
  if (call.operands[index]!.type.kind !== 'TIME' || isClockUnit(field)) return;
  throw call.mistyped(index, `a value with a ${field}`, 'Give a DATE or a timestamp.');
}
