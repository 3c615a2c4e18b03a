import type { Expression, Relation } from '#model';
import type { Context } from '../planning/context.js';
import type { Scope } from '../planning/scope.js';
import type { Text } from '../syntax/ast.js';
import type { NamedQuery } from '../syntax/query.js';
import type { Catalog, Namespace } from '../tables/catalog.js';
import type { DeclaredTable } from '../tables/declared-table.js';
import type { Span } from '../text/script.js';

/** Gives a table's stored columns. `reference` is where the query names it. */
export type TableReader = (table: DeclaredTable, reference: Text) => Relation;

/** What a query is planned with. Each level of nesting has a copy of its own. */
export interface Planner {
  readonly context: Context;
  readonly catalog: Catalog;
  readonly read: TableReader;
  readonly namespace: Namespace;
  /** The innermost definition of WITH that is in force. */
  readonly definitions: Definition | undefined;
  readonly depth: number;
  /** Shared by all levels: how many tables the statement has read. */
  readonly used: { tables: number };
}

export interface Definition extends NamedQuery {
  /** Those that it can see. */
  readonly earlier: Definition | undefined;
}

export function plannerOf(context: Context, catalog: Catalog, read: TableReader): Planner {
  return {
    context,
    catalog,
    read,
    namespace: catalog.namespace,
    definitions: undefined,
    depth: 0,
    used: { tables: 0 },
  };
}

/** Rows, and the names of their columns. The relation may have more columns than have names. */
export interface Rows {
  readonly relation: Relation;
  readonly scope: Scope;
}

/** A query's result, before its last projection: whoever uses it may still cast its columns, or need no projection. */
export interface Selection {
  readonly input: Relation;
  readonly outputs: readonly Output[];
}

export interface Output {
  readonly expression: Expression;
  readonly name: string;
  /** How messages name it. */
  readonly label: string;
  readonly span: Span;
}
