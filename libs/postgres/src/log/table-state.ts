import { isDeepStrictEqual } from 'node:util';
import type { Trouble } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { type CatalogColumn, type CatalogTable, type Heap, loggedColumns } from '../catalog.js';
import { chooseKey } from '../table-key.js';
import type { PgType, Types } from '../values/pg-type.js';
import type { Attributes } from './column-numbers.js';

export const STATE_VERSION = 1;

interface ColumnState extends Pick<CatalogColumn, 'number' | 'name' | 'type' | 'modifier' | 'revision'> {
  readonly resolved: PgType;
}

/** What was last seen of a table in the catalog. It is stored as a memo. */
export interface TableState {
  readonly version: number;
  readonly oid: number;
  readonly partitioned: boolean;
  readonly membership: string | null;
  /** See `CatalogTable`. Earlier releases did not store it. */
  readonly attributes?: number;
  readonly columns: readonly ColumnState[];
  /** The numbers of the generated columns that the log leaves out. */
  readonly hidden: readonly number[];
  /** The key, then those it had before, which a reader that lags may still meet. */
  readonly keys: readonly (readonly string[])[];
  readonly heaps: readonly Pick<Heap, 'oid' | 'file' | 'link' | 'bornInPlace' | 'identity' | 'backfilled'>[];
  /** No table has the name any more. The rest is as it last was, for a reader that lags. */
  readonly gone?: true;
  /** Why it is not captured, in a whole-database plan. */
  readonly trouble?: Trouble | undefined;
  readonly owed?: Debt | undefined;
}

/** A change that the catalog has shown, and that the runtime is told of once the log is `at` a position. */
interface Debt {
  readonly at: string;
  readonly time: number;
  /** Why the table must then be read again, if it must. */
  readonly reason?: string | undefined;
  /** The table as it was when nothing was last owed, which is before any row that the log has yet to give. */
  readonly since?: (Attributes & { readonly oid: number }) | undefined;
}

export function attributesOf({ oid, attributes, columns, hidden }: TableState): Attributes & { oid: number } {
  return {
    oid,
    attributes: attributes ?? Math.max(0, ...hidden, ...columns.map(({ number }) => number)),
    columns: columns.map(({ number, name, revision }) => ({ number, name, revision })),
    hidden,
  };
}

export function stateOf(
  captured: CapturedTable,
  table: CatalogTable,
  types: Types,
  before: TableState | undefined,
  trouble: Trouble | undefined,
): TableState {
  const key = chooseKey(table, captured);
  const columns = loggedColumns(table);
  const typed = types.typed(columns);
  return {
    version: STATE_VERSION,
    oid: table.oid,
    partitioned: table.kind === 'p',
    membership: table.membership,
    attributes: table.attributes,
    columns: columns.map(({ number, name, type, modifier, revision }, index) => {
      return { number, name, type, modifier, revision, resolved: typed[index]!.type };
    }),
    hidden: table.columns.filter((column) => !columns.includes(column)).map(({ number }) => number),
    keys: [key, ...(before?.keys ?? []).filter((old) => !isDeepStrictEqual(old, key))],
    heaps: table.heaps.map(({ oid, file, link, bornInPlace, identity, backfilled }) => {
      return { oid, file, link, bornInPlace, identity, backfilled };
    }),
    trouble: trouble && { code: trouble.code, message: trouble.message, remedy: trouble.remedy },
    owed: before?.owed,
  };
}

/** Whether the relation is the table or one of its partitions. */
export function holds(state: TableState, oid: number): boolean {
  return state.oid === oid || state.heaps.some((heap) => heap.oid === oid);
}

/** Whether the runtime must hear of the table again, even if its rows are the same. */
export function isRedefined(before: TableState, after: TableState): boolean {
  const { attributes = after.attributes } = before;
  return (
    JSON.stringify([attributes, before.columns, before.trouble]) !==
    JSON.stringify([after.attributes, after.columns, after.trouble])
  );
}

/** Why rows may have changed between two states with no row event, if they may have. */
export function rereadReason(before: TableState, after: TableState): string | undefined {
  if (after.gone) return before.gone ? undefined : 'it has gone';
  if (before.gone) return 'it has come back';
  if (before.trouble && !after.trouble) return 'it can now be captured';
  if (before.oid !== after.oid) return 'another table took its name';
  if (before.membership !== after.membership) return 'its place in the publication changed';
  if (!isDeepStrictEqual(before.keys[0], after.keys[0])) return 'its key changed';
  return (after.partitioned ? partitionChange(before, after) : undefined) ?? columnChange(before, after);
}

/** A new partition's file has the partition's own number until it is truncated or rewritten. */
function partitionChange(before: TableState, after: TableState): string | undefined {
  const old = new Map(before.heaps.map((heap) => [heap.oid, heap]));
  for (const heap of after.heaps) {
    const known = old.get(heap.oid);
    old.delete(heap.oid);
    if (known ? known.link !== heap.link : !heap.bornInPlace) return 'a partition was attached';
    if (heap.file !== (known?.file ?? heap.oid)) return 'a partition was truncated or rewritten';
  }
  return old.size ? 'a partition was detached or dropped' : undefined;
}

function columnChange(before: TableState, after: TableState): string | undefined {
  const rewritten = !after.partitioned && before.heaps[0]?.file !== after.heaps[0]?.file;
  for (const column of after.columns) {
    const { name } = column;
    const old = before.columns.find(({ number }) => number === column.number);
    if (!old) {
      if (before.hidden.includes(column.number)) return `the column ${name} is no longer generated`;
      if (before.columns.some((other) => other.name === name)) return `the column ${name} was replaced`;
      if (rewritten || after.heaps.some(({ backfilled }) => backfilled.includes(name)))
        return `the column ${name} was added with a value for the old rows`;
    } else if (old.name !== name) {
      return `the column ${old.name} was renamed to ${name}`;
    } else if (old.type !== column.type || (rewritten && old.revision !== column.revision)) {
      return `the column ${name} was converted`;
    } else if (lostLabel(old.resolved, column.resolved)) {
      return `a label of the enum in the column ${name} was renamed`;
    }
  }
  return undefined;
}

function lostLabel(before: PgType, after: PgType): boolean {
  if (before.element && after.element) return lostLabel(before.element, after.element);
  const labels = new Map(after.labels);
  return before.labels?.some(([oid, label]) => labels.get(oid) !== label) ?? false;
}
