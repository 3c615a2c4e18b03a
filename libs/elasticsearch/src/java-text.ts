// What Java's `toString` gives, which is what Flink puts in ids and documents.
import { formatDate, formatTime, splitTimestamp } from '#model';

/** `1.0`, `0.001`, `1.0E7`, `1.0E-4`: the fewest digits that identify the number, but two at least. */
export function javaDouble(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  if (size === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  if (!Number.isFinite(value)) return String(value);
  const shortest = value.toExponential();
  return (shortest.includes('.') ? shortest : value.toExponential(1)).replace(/e\+?/, 'E');
}

export function javaFloat(value: number): string {
  if (value === 0 || !Number.isFinite(value)) return javaDouble(value);
  for (let digits = 2; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return javaDouble(candidate);
  }
  return javaDouble(Number(value.toPrecision(9)));
}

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
