import type { Span } from '../text/script.js';
import type { Path, Text } from './ast.js';
import type { SortTerm, Term } from './term.js';

/** A query as written. Its span is the part at which an error in the whole is shown. */
export type QueryTerm = Select | UnionTerm | WithTerm | Ordered;

export interface Select extends Span {
  readonly kind: 'select';
  readonly distinct: boolean;
  readonly items: readonly (Star | Item)[];
  /** Those with commas or CROSS JOIN between them. */
  readonly from: readonly From[];
  readonly where: Term | undefined;
  /** Empty in `GROUP BY ()`. */
  readonly groupBy: readonly Term[] | undefined;
  readonly having: Term | undefined;
}

export interface Star extends Span {
  readonly kind: 'star';
  readonly table: Text | undefined;
}

export interface Item {
  readonly kind: 'item';
  readonly term: Term;
  readonly alias: Text | undefined;
}

export interface UnionTerm extends Span {
  readonly kind: 'union';
  readonly all: boolean;
  readonly inputs: readonly QueryTerm[];
}

export interface WithTerm extends Span {
  readonly kind: 'with';
  readonly definitions: readonly NamedQuery[];
  readonly body: QueryTerm;
}

/** A view, or a definition in WITH. */
export interface NamedQuery {
  readonly name: Text;
  readonly columns: readonly Text[] | undefined;
  readonly query: QueryTerm;
}

/** A query with ORDER BY, LIMIT, OFFSET or FETCH. */
export interface Ordered extends Span {
  readonly kind: 'ordered';
  readonly body: QueryTerm;
  readonly order: readonly SortTerm[];
  readonly limit: number | undefined;
  readonly offset: number;
}

export type From = TableReference | JoinClause | CrossJoin;

export type TableReference = Span & {
  readonly alias: Text | undefined;
  /** New names for its columns. */
  readonly columns: readonly Text[] | undefined;
} & (
    { readonly kind: 'table'; readonly name: Path } | { readonly kind: 'subquery'; readonly query: QueryTerm }
  );

/** Its span is that of its keywords. */
export interface JoinClause extends Span {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly left: From;
  readonly right: From;
  readonly match:
    | { readonly kind: 'on'; readonly condition: Term }
    | { readonly kind: 'using'; readonly columns: readonly Text[] }
    | { readonly kind: 'natural' };
}

/** One that is the input of another join. The others are written out in `Select.from`. */
export interface CrossJoin extends Span {
  readonly kind: 'cross';
  readonly left: From;
  readonly right: From;
}
