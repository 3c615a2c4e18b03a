import {
  type CallExpression,
  type DateDialect,
  type DatePattern,
  datePattern,
  NANOS_PER_DAY,
  NANOS_PER_SECOND,
  type TimeZone,
  timeZoneNamed,
} from '#model';
import { failure, literalAt, type Operation, remembered } from './compiler.js';

const REMEDY = 'Correct it, or leave such rows out with WHERE.';

export function formatting(call: CallExpression): Operation {
  const [patternOf, zoneNamed] = [patterns(call), zones(call)];
  if (call.operands[0]!.type.kind === 'TIMESTAMP_LTZ') {
    return (instant: bigint, text: string, _: string, zone: string) => {
      const wallClock = zoneNamed(zone).wallClock(instant);
      return patternOf(text).format(wallClock, Number((wallClock - instant) / NANOS_PER_SECOND));
    };
  }
  return (wallClock: bigint, text: string) => {
    const pattern = patternOf(text);
    if (pattern.zoned)
      throw failure(
        call.within ?? call.operator,
        'met a pattern with an offset, which only a TIMESTAMP_LTZ has',
        REMEDY,
      );
    return pattern.format(wallClock);
  };
}

export function parsing(call: CallExpression): Operation {
  const [patternOf, zoneNamed] = [patterns(call), zones(call)];
  const later = literalAt<DateDialect>(call, 2) === 'SimpleDateFormat';
  return (text: string, pattern: string, _: string, name: string) => {
    const { parse } = patternOf(pattern);
    if (!parse)
      throw failure(
        call.within ?? call.operator,
        'met a pattern with a letter that can be written but not read',
        REMEDY,
      );
    const time = parse(text);
    if (!time || call.type.kind === 'TIMESTAMP') return time?.wallClock ?? null;
    const { wallClock, offsetSeconds } = time;
    if (offsetSeconds !== undefined) return wallClock - BigInt(offsetSeconds) * NANOS_PER_SECOND;
    return later ? laterInstant(zoneNamed(name), wallClock) : zoneNamed(name).instant(wallClock);
  };
}

function laterInstant(zone: TimeZone, wallClock: bigint): bigint {
  const earlier = zone.instant(wallClock);
  const nextDay = earlier + NANOS_PER_DAY;
  const later = wallClock - (zone.wallClock(nextDay) - nextDay);
  return zone.wallClock(later) === wallClock ? later : earlier;
}

function patterns(call: CallExpression): (text: string) => DatePattern {
  return remembered((text) => {
    const pattern = datePattern(text, literalAt<DateDialect>(call, 2));
    if (!('unsupported' in pattern)) return pattern;
    throw failure(
      call.within ?? call.operator,
      `met a pattern with ${pattern.unsupported}, which is not supported`,
      REMEDY,
    );
  });
}

function zones(call: CallExpression): (name: string) => TimeZone {
  return remembered((name) => {
    const zone = timeZoneNamed(name);
    if (!zone)
      throw failure(call.within ?? call.operator, 'met the name of a time zone that does not exist', REMEDY);
    return zone;
  });
}
