export interface JsonPath {
  readonly lax: boolean;
  /** A member's name; an element's index from 0, or from the end if negative; or null for every member or element. */
  readonly steps: readonly (string | number | null)[];
}

const STEP = /\.?\[\s*(?:(-?\d+)|'([^'\\]*)'|"([^"\\]*)"|\*)\s*\]|\.\*|\.([^\s.[\]()*"']+)(?=$|[.[])/y;

/**
 * Reads a path such as `lax $.lines[0]['unit price']`, which is strict unless it says otherwise. Of one that searches,
 * slices, filters or calls, it gives the part that is not supported.
 */
export function jsonPath(text: string): JsonPath | { unsupported: string } {
  const [prefix = '', mode] = /^\s*(lax|strict)\s+/i.exec(text) ?? [];
  const written = text.slice(prefix.length).trim();
  const path = written.startsWith('$') ? written.slice(1) : `.${written}`;
  const steps: JsonPath['steps'][number][] = [];
  for (let at = 0; at < path.length; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const match = STEP.exec(path);
    if (!match) return { unsupported: path.slice(at) };
    const [, index, single, double, bare] = match;
    steps.push(index === undefined ? (single ?? double ?? bare ?? null) : Number(index));
  }
  return { lax: mode?.toLowerCase() === 'lax', steps };
}
