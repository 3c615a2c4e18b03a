import {
  type CallExpression,
  type DataType,
  daysOf,
  isCalendarUnit,
  isClockUnit,
  NANOS_PER_DAY,
  type TimeField,
  type TimeOperator,
  type TimeUnit,
  UNIT_NANOS,
  type Value,
} from '#model';
import { powerOfTen, roundTo } from '../exact-number.js';
import { decimalReader } from '../number-conversion.js';
import { zoneOf } from '../time-conversion.js';
import { overflow, rangeCheck } from './arithmetic.js';
import { adder, FIELDS, floorer, measurer, modulo } from './calendar-arithmetic.js';
import { type Compiler, literalAt, type Operation, strict } from './compiler.js';
import { formatting, parsing } from './time-text.js';

/** A DATE is a signed 32-bit count of days. */
const FARTHEST = 2n ** 31n * NANOS_PER_DAY;
const MOST_MONTHS = 2n ** 31n;
const [YEAR_0, YEAR_10000] = [0, 10_000].map((year) => BigInt(daysOf(year, 1, 1)!) * NANOS_PER_DAY) as [
  bigint,
  bigint,
];

export const TIMES: Record<TimeOperator, Compiler> = {
  EXTRACT: strict((call) => {
    const field = literalAt<TimeField>(call, 0);
    const { type } = call.operands[1]!;
    const [extract, read] = [FIELDS[field], nanosReader(type)];
    if (type.kind !== 'TIME') return (_: string, time: Value) => extract(read(time));
    // MySQL's TIME is a duration, which may be negative or pass 24 hours.
    const ofSize = field === 'HOUR' ? (size: bigint) => size / UNIT_NANOS.HOUR : extract;
    return (_: string, time: bigint) => (time < 0n ? -ofSize(-time) : ofSize(time));
  }),
  TIMESTAMPADD: strict(adding),
  TIMESTAMPDIFF: strict((call) => {
    const [measure, read] = [measurer(literalAt<TimeUnit>(call, 0)), nanosReader(call.operands[1]!.type)];
    const checked = rangeCheck(call);
    return (_: string, from: Value, to: Value) => Number(checked(measure(read(from), read(to))));
  }),
  FLOOR_TIME: strict(rounding),
  CEIL_TIME: strict(rounding),
  DATE_FORMAT: strict(formatting),
  PARSE_TIME: strict(parsing),
  TO_TIMESTAMP_LTZ: strict((call) => {
    const read = decimalReader(call.operands[0]!.type);
    const { precision } = call.type as { precision: number };
    return (number: Value, digits: number) => {
      const decimal = read(number);
      if (!decimal) return null;
      const nanos =
        roundTo(decimal.unscaled, decimal.scale + digits, precision, 'floor') * powerOfTen(9 - precision);
      return nanos >= YEAR_0 && nanos < YEAR_10000 ? nanos : null;
    };
  }),
};

function nanosReader(type: DataType): (time: Value) => bigint {
  return type.kind === 'DATE' ? (days) => BigInt(days as number) * NANOS_PER_DAY : (nanos) => nanos as bigint;
}

function adding(call: CallExpression): Operation {
  const unit = literalAt<TimeUnit>(call, 0);
  const add = adder(unit);
  if (call.type.kind === 'TIME') {
    return (_: string, count: bigint, time: bigint) => modulo(add(time, count), NANOS_PER_DAY);
  }
  const monthly = isCalendarUnit(unit);
  const move = (_: string, count: bigint, nanos: bigint): bigint => {
    const result = monthly && (count > MOST_MONTHS || count < -MOST_MONTHS) ? FARTHEST : add(nanos, count);
    if (result >= FARTHEST || result < -FARTHEST) throw overflow(call);
    return result;
  };
  if (call.type.kind !== 'DATE') return move;
  return (_: string, count: bigint, days: number) => {
    const start = BigInt(days) * NANOS_PER_DAY;
    return days + Number((move(_, count, start) - start) / NANOS_PER_DAY);
  };
}

function rounding(call: CallExpression): Operation {
  const unit = literalAt<TimeUnit>(call, 0);
  const [floor, add] = [floorer(unit), adder(unit)];
  const round = call.operator === 'FLOOR_TIME' ? floor : (nanos: bigint) => add(floor(nanos - 1n), 1n);
  switch (call.type.kind) {
    case 'DATE':
      return (_: string, days: number) => Number(round(BigInt(days) * NANOS_PER_DAY) / NANOS_PER_DAY);
    case 'TIME':
      return (_: string, time: bigint) => {
        const result = round(time);
        if (result === NANOS_PER_DAY && time < result) throw overflow(call);
        return result;
      };
    case 'TIMESTAMP_LTZ': {
      const zone = zoneOf(literalAt(call, 2));
      if (!isClockUnit(unit))
        return (_: string, instant: bigint) => zone.instant(round(zone.wallClock(instant)));
      // Keeps the offset, since an hour that comes twice cannot be told from its wall clock.
      return (_: string, instant: bigint) => {
        const wallClock = zone.wallClock(instant);
        return instant + round(wallClock) - wallClock;
      };
    }
    default:
      return (_: string, nanos: bigint) => round(nanos);
  }
}
