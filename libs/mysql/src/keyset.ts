import { createHash } from 'node:crypto';
import { requireFormat } from '#model';
import { quoteName } from './connection.js';
import { type ColumnDefinition, columnIndex, identifyingIndex } from './schema/table-definition.js';
import type { TableCodec } from './values/table-codec.js';

const VERSION = 1;
const NONE = 'FALSE';

/** How a column's value is kept between chunks, and written back so that the server compares it as its index does. */
interface Bookmark {
  readonly select: string;
  readonly literal: (text: string) => string;
}

interface Part extends Bookmark {
  readonly column: ColumnDefinition;
  readonly descending: boolean;
}

/** Pages through a table in the order of an index. Only the server ever compares keys, so any collation works. */
export class Keyset {
  /** Undefined where the declared key has no unique index. */
  readonly index: string | undefined;
  readonly #parts: readonly Part[];
  /** A cursor means nothing under another order. */
  readonly #signature: string;

  constructor({ definition, schema }: TableCodec) {
    const index = identifyingIndex(definition);
    const parts =
      index?.parts ?? schema.key.map((at) => ({ column: schema.columns[at]!.name, descending: false }));
    this.index = index?.name;
    this.#parts = parts.map(({ column: name, descending }) => {
      const column = definition.columns[columnIndex(definition, name)]!;
      return { column, descending, ...bookmark(column) };
    });
    const order = this.#parts.map(({ column: { name, type, charset, collation, labels }, descending }) => ({
      ...{ name, type, charset, collation, labels, descending },
    }));
    this.#signature = createHash('sha256').update(JSON.stringify(order)).digest('base64url');
  }

  /** What to select for `cursor`. */
  get bookmarks(): string[] {
    return this.#parts.map((part) => part.select);
  }

  cursor(bookmarks: readonly unknown[]): string {
    return JSON.stringify({ version: VERSION, order: this.#signature, key: bookmarks.map(String) });
  }

  /**
   * WHERE and ORDER BY for the rows of `t` past one cursor and up to another. A cursor from before the table's order changed
   * sets no bound, so that no row is missed.
   */
  range(after: string | null, until: string | null = null): string {
    const [from, to] = [this.#key(after), this.#key(until)];
    const lower = from ? this.#beyond(from, false) : [];
    const upper = to ? [...this.#beyond(to, true), this.#equal(to).join(' AND ')] : [];
    const bounds = [lower, upper].filter((ways) => ways.length).map((ways) => `(${ways.join(' OR ')})`);
    // The server would sort the rows of an ENUM's last label, not seeing that they all have the same.
    const settled = from
      ? this.#parts.findIndex((part, at) => past(part, from[at]!, part.descending) !== NONE)
      : 0;
    const order = this.#parts
      .slice(settled)
      .map(({ column, descending }) => `t.${quoteName(column.name)}${descending ? ' DESC' : ''}`);
    return `WHERE ${bounds.join(' AND ') || 'TRUE'} ORDER BY ${order.join(', ')}`;
  }

  at(cursor: string): string {
    return this.#equal(this.#key(cursor)!).join(' AND ');
  }

  /** Each way to be after a key, or before it. Neither server uses an index for a comparison of rows. */
  #beyond(key: readonly string[], before: boolean): string[] {
    return this.#parts.map((part, at) =>
      [...this.#equal(key.slice(0, at)), past(part, key[at]!, part.descending !== before)].join(' AND '),
    );
  }

  #equal(key: readonly string[]): string[] {
    return key.map(
      (text, at) => `${quoteName(this.#parts[at]!.column.name)} = ${this.#parts[at]!.literal(text)}`,
    );
  }

  #key(cursor: string | null): string[] | undefined {
    if (cursor === null) return undefined;
    const { version, order, key } = JSON.parse(cursor) as { version: unknown; order: string; key: string[] };
    requireFormat('The saved place in a MySQL snapshot', version, VERSION);
    return order === this.#signature ? key : undefined;
  }
}

function past({ column, literal }: Part, text: string, descending: boolean): string {
  const name = quoteName(column.name);
  if (column.type !== 'enum') return `${name} ${descending ? '<' : '>'} ${literal(text)}`;
  // An index on an ENUM serves only equality.
  const numbers = Array.from({ length: column.labels!.length + 1 }, (_, number) => number).filter((number) =>
    descending ? number < Number(text) : number > Number(text),
  );
  return numbers.length ? `${name} IN (${numbers.join(', ')})` : NONE;
}

/** No literal can hold more than digits and punctuation of its kind, whatever a stored cursor says. */
function bookmark({ name, type, charset }: ColumnDefinition): Bookmark {
  const column = quoteName(name);
  const number = (text: string): string => text.replace(/[^\d.e+-]/g, '');
  const hex = (text: string): string => `x'${text.replace(/[^\dA-F]/g, '')}'`;
  if (/int$|^decimal$|^year$/.test(type)) return { select: column, literal: number };
  if (/^(float|double)$/.test(type))
    return { select: column, literal: (text) => Number(text).toExponential() };
  if (/^(enum|set|bit)$/.test(type)) return { select: `CAST(${column} + 0 AS UNSIGNED)`, literal: number };
  if (/^(date|time|uuid|inet)/.test(type))
    return { select: `CAST(${column} AS CHAR)`, literal: (text) => `'${text.replace(/[^\da-f:. -]/g, '')}'` };
  // A literal yields to the column's collation.
  const introducer = charset === 'utf8mb3' ? '_utf8' : `_${charset ?? 'binary'}`;
  return { select: `HEX(${column})`, literal: (text) => `${introducer} ${hex(text)}` };
}
