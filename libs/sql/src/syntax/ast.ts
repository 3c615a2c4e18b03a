import type { DataType } from '#model';
import type { Span } from '../text/script.js';
import type { NamedQuery, QueryTerm } from './query.js';
import type { CreateFunction } from './parse-function.js';
import type { Term } from './term.js';

/** A name or a string, without its quotes. */
export interface Text extends Span {
  readonly text: string;
}

/** A name whose text is its last part, and whose span covers them all. */
export interface Path extends Text {
  /** The catalog and the database, as far as they are written. */
  readonly qualifiers: readonly Text[];
}

export interface Assignment {
  readonly name: Text;
  readonly value: Text;
}

export type Statement =
  | SetStatement
  | CreateFunction
  | CreateTable
  | CreateView
  | CreateCatalog
  | { readonly kind: 'create-database'; readonly name: Path }
  | { readonly kind: 'use-catalog'; readonly name: Text }
  | { readonly kind: 'use-database'; readonly name: Path }
  | Drop
  | Insert
  | (Span & { readonly kind: 'select'; readonly query: QueryTerm })
  /** SHOW or DESCRIBE, which only a shell can answer. */
  | (Span & { readonly kind: 'inspect' });

export interface SetStatement extends Assignment {
  readonly kind: 'set';
}

export interface CreateTable {
  readonly kind: 'create-table';
  readonly name: Path;
  readonly ifNotExists: boolean;
  readonly columns: readonly (StoredColumn | ComputedColumn)[];
  readonly key: readonly Text[];
  /** The column that WATERMARK names. */
  readonly watermark: Text | undefined;
  readonly partitionBy: readonly PartitionField[];
  readonly options: readonly Assignment[];
  readonly like: Like | undefined;
}

export interface StoredColumn {
  readonly kind: 'stored';
  readonly name: Text;
  readonly type: DataType;
  readonly nullable: boolean;
  /** For a METADATA column, the name of what it reads. */
  readonly metadata: (Text & { readonly virtual: boolean }) | undefined;
}

export interface ComputedColumn {
  readonly kind: 'computed';
  readonly name: Text;
  readonly term: Term;
}

/** A column, or a transform of one such as `bucket(16, id)`. */
export interface PartitionField extends Span {
  readonly column: Text;
  readonly transform?: { readonly name: Text; readonly width: Text | undefined };
}

export const LIKE_FEATURES = [
  'CONSTRAINTS',
  'GENERATED',
  'METADATA',
  'OPTIONS',
  'PARTITIONS',
  'WATERMARKS',
] as const;
export const LIKE_STRATEGIES = ['INCLUDING', 'EXCLUDING', 'OVERWRITING'] as const;

export interface Like {
  readonly base: Path;
  readonly strategies: Readonly<Record<(typeof LIKE_FEATURES)[number], (typeof LIKE_STRATEGIES)[number]>>;
}

export interface CreateView extends NamedQuery {
  readonly kind: 'create-view';
  readonly name: Path;
  readonly ifNotExists: boolean;
}

export interface CreateCatalog {
  readonly kind: 'create-catalog';
  readonly name: Text;
  readonly ifNotExists: boolean;
  readonly options: readonly Assignment[];
}

export interface Drop {
  readonly kind: 'drop';
  readonly what: 'table' | 'view';
  readonly name: Path;
  readonly ifExists: boolean;
}

export interface Insert {
  readonly kind: 'insert';
  readonly table: Path;
  readonly columns: readonly Text[] | undefined;
  readonly query: QueryTerm;
}
