import { createHash } from 'node:crypto';

export const LONGEST_NAME_BYTES = 255;
/** Leaves room for a hash, or for a shard's suffix. */
const LONGEST_STEM_BYTES = 200;
const ILLEGAL = /[\\/*?"<>|,#:\s\p{Cc}]/gu;

export function isIndexName(name: string): boolean {
  return !/^$|^[-_+]|^\.\.?$/.test(name) && name === namePart(name, LONGEST_NAME_BYTES);
}

/** Any text as a piece of a name: in lower case, with `_` for what is illegal, and cut to length. */
export function namePart(text: string, mostBytes: number): string {
  const clean = text.toLowerCase().replace(ILLEGAL, '_');
  if (clean.length * 3 <= mostBytes || Buffer.byteLength(clean) <= mostBytes) return clean;
  return clean.slice(0, new TextEncoder().encodeInto(clean, new Uint8Array(mostBytes)).read);
}

/** Besides what is illegal there, a dot at the start is avoided: it is the mark of the server's own indexes. */
export function withSafeStart(name: string): string {
  return /^$|^[-_+.]/.test(name) ? `index${name}` : name;
}

export function hashedName(text: string): string {
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 8);
  return `${withSafeStart(namePart(text, LONGEST_STEM_BYTES))}-${hash}`;
}

/**
 * The names for a listed table's index. `plain` is the table's name in lower case if that is legal, and so can also be
 * another table's. `hashed` is its own.
 */
export function tableIndex(table: string): { plain: string; hashed: string } {
  const [lower, hashed] = [table.toLowerCase(), hashedName(table)];
  return { plain: lower === withSafeStart(namePart(table, LONGEST_STEM_BYTES)) ? lower : hashed, hashed };
}
