// What Java's `toString` gives, which is what Flink puts in ids.
import { formatDate, formatTime, splitTimestamp } from '#model';

/** `03:04`, `03:04:05`, `03:04:05.100`: no seconds when they are zero, and fractions in groups of three. */
export function javaTime(nanos: bigint): string {
  const [clock = '', fraction] = formatTime(nanos).split('.');
  if (!fraction) return clock.replace(/:00$/, '');
  return `${clock}.${fraction.padEnd(Math.ceil(fraction.length / 3) * 3, '0')}`;
}

export function javaTimestamp(nanos: bigint): string {
  const { days, time } = splitTimestamp(nanos);
  return `${formatDate(days)}T${javaTime(time)}`;
}
