const SURROGATE = /[\ud800-\udfff]/;

/** Indexed by code point. Most text needs no splitting for that. */
export function characters(text: string): string | readonly string[] {
  return SURROGATE.test(text) ? [...text] : text;
}

/** As `slice`, by code point. */
export function slice(text: string, start: number, end?: number): string {
  const part = characters(text).slice(start, end);
  return typeof part === 'string' ? part : part.join('');
}

export function lengthOf(text: string): number {
  return characters(text).length;
}

/** From an index in UTF-16 units to a position from 1; 0 for -1. */
export function positionAt(text: string, index: number): number {
  return index < 0 ? 0 : lengthOf(text.slice(0, index)) + 1;
}
