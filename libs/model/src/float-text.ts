// What Java's `toString` gives, which is how Flink writes floating-point numbers.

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
