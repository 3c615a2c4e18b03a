import { NANOS_PER_SECOND } from './calendar.js';

/** Converts between instants and wall clocks, both in nanoseconds since 1970. */
export interface TimeZone {
  /** Its offset never changes, so each conversion undoes the other. */
  readonly fixed: boolean;
  wallClock(instant: bigint): bigint;
  /** A wall clock that is skipped or repeated is read with the offset from before the change, as Java does. */
  instant(wallClock: bigint): bigint;
}

const DAY = 86_400;
/** In seconds: a little inside the range of `Date`. */
const FARTHEST = 8e12;
const CACHED_DAYS = 50_000;

/** From a region such as `Asia/Shanghai` or an offset such as `GMT+08:00`. Undefined if there is no such zone. */
export function timeZoneNamed(name: string): TimeZone | undefined {
  const fixed = fixedOffset(name);
  const offsetAt = fixed === undefined ? regionOffsets(name) : () => fixed;
  if (!offsetAt) return undefined;
  return {
    fixed: fixed !== undefined,
    wallClock: (instant) => instant + BigInt(offsetAt(secondsOf(instant))) * NANOS_PER_SECOND,
    instant(wallClock) {
      const seconds = secondsOf(wallClock);
      const before = offsetAt(seconds - DAY);
      const after = offsetAt(seconds + DAY);
      const changed = offsetAt(seconds - before) !== before && offsetAt(seconds - after) === after;
      return wallClock - BigInt(changed ? after : before) * NANOS_PER_SECOND;
    },
  };
}

function secondsOf(nanos: bigint): number {
  const seconds = Number(nanos / NANOS_PER_SECOND) - (nanos % NANOS_PER_SECOND < 0n ? 1 : 0);
  return Math.max(-FARTHEST, Math.min(FARTHEST, seconds));
}

function fixedOffset(name: string): number | undefined {
  if (/^(Z|(Etc\/)?(UTC|GMT))$/i.test(name)) return 0;
  const [, sign, hours, minutes = '0'] =
    /^(?:UTC|GMT)?([+-])(0?\d|1[0-8])(?::?([0-5]\d))?$/i.exec(name) ?? [];
  return sign ? (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes)) : undefined;
}

/** `Intl` is slow, so it is asked about each midnight once, and about other times only on a day of change. */
function regionOffsets(timeZone: string): ((seconds: number) => number) | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const ask = (seconds: number): number => {
    const [, sign, hours = '0', minutes = '0', rest = '0'] =
      /GMT([+\u2212-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(seconds * 1000)) ?? [];
    const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(rest);
    return sign === '+' ? size : 0 - size;
  };
  const midnights = new Map<number, number>();
  const atMidnight = (day: number): number => {
    if (midnights.size > CACHED_DAYS) midnights.clear();
    const offset = midnights.get(day) ?? ask(day * DAY);
    midnights.set(day, offset);
    return offset;
  };
  return (seconds) => {
    const day = Math.floor(seconds / DAY);
    const offset = atMidnight(day);
    return offset === atMidnight(day + 1) ? offset : ask(seconds);
  };
}
