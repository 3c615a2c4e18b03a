import {
  type DataType,
  NANOS_PER_DAY,
  parseDate,
  parseTime,
  parseTimestamp,
  splitTimestamp,
  type TimeZone,
  timeZoneNamed,
} from '#model';
import { chain, type Conversion, unchanged } from './conversion.js';

const zones = new Map<string, TimeZone>();

/** The planner has checked the name. */
export function zoneOf(name: string): TimeZone {
  const zone = zones.get(name) ?? timeZoneNamed(name);
  if (!zone) throw new Error(`The plan names an unknown time zone, ${name}.`);
  zones.set(name, zone);
  return zone;
}

/** From STRING or a type of time to a type of time, by way of the wall clock in the zone. Keeps every fraction digit. */
export function timeConversion(from: DataType, to: DataType, timeZone: string): Conversion {
  if (from.kind === to.kind) return unchanged;
  if (from.kind === 'STRING' && to.kind === 'DATE') return (value) => parseDate((value as string).trim());
  if (from.kind === 'STRING' && to.kind === 'TIME') return (value) => parseTime((value as string).trim());
  return chain(toWallClock(from, timeZone), fromWallClock(to, timeZone));
}

/** As a CAST reads text: it also takes a bare month, and minutes and seconds of one digit. */
export const readWallClock: Conversion = (value) => {
  const text = (value as string).trim();
  return (
    parseTimestamp(text) ??
    parseTimestamp(text.replace(/:(\d)(?!\d)/g, ':0$1').replace(/^\d{4}-\d\d?$/, '$&-1'))
  );
};

export function toWallClock(from: DataType, timeZone: string): Conversion {
  switch (from.kind) {
    case 'STRING':
      return (value) => parseTimestamp((value as string).trim());
    case 'DATE':
      return (value) => BigInt(value as number) * NANOS_PER_DAY;
    case 'TIMESTAMP_LTZ': {
      const zone = zoneOf(timeZone);
      return (value) => zone.wallClock(value as bigint);
    }
    default:
      return unchanged;
  }
}

function fromWallClock(to: DataType, timeZone: string): Conversion {
  switch (to.kind) {
    case 'DATE':
      return (value) => splitTimestamp(value as bigint).days;
    case 'TIME':
      return (value) => splitTimestamp(value as bigint).time;
    case 'TIMESTAMP_LTZ': {
      const zone = zoneOf(timeZone);
      return (value) => zone.instant(value as bigint);
    }
    default:
      return unchanged;
  }
}

/** Drops the fraction digits beyond `precision`, towards the past. */
export function truncation(precision: number): Conversion {
  const unit = 10n ** BigInt(9 - precision);
  return (value) => (value as bigint) - ((((value as bigint) % unit) + unit) % unit);
}
