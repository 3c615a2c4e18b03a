import type { Column, DataType } from './data-type.js';
import type { Expression } from './expression.js';
import type { SourceTable } from './plan.js';

/** A relation has only the columns that are read, which may be none. */
export type Relation = Scan | Filter | Project | Join | Aggregate | Union;

/** What is known of a row besides its values: its table's namespace and name, and its last change's time and kind. */
export type Metadata = 'namespace' | 'table' | 'time' | 'row-kind';

export interface Scan {
  readonly kind: 'scan';
  /** `SourcePlan.name`. */
  readonly source: string;
  /** With only its key and the columns that the query reads. */
  readonly table: SourceTable;
  readonly metadata: readonly Metadata[];
  /** Those of `table.schema`, then one for each of `metadata`. */
  readonly columns: readonly Column[];
}

/** Keeps the rows for which the condition is TRUE. */
export interface Filter {
  readonly kind: 'filter';
  readonly input: Relation;
  readonly condition: Expression;
  readonly columns: readonly Column[];
}

export interface Project {
  readonly kind: 'project';
  readonly input: Relation;
  readonly expressions: readonly Expression[];
  readonly columns: readonly Column[];
}

/** Pairs rows whose keys are equal and hold no NULL. Its columns are the left's, then the right's. */
export interface Join {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly left: Relation;
  readonly right: Relation;
  /** Each side reads its own input's columns, and both sides of a pair have one type. Never empty. */
  readonly keys: readonly { readonly left: Expression; readonly right: Expression }[];
  /** The rest of ON, over `columns`. A pair matches only where it is TRUE. */
  readonly condition?: Expression;
  readonly columns: readonly Column[];
}

/**
 * One row for each group. Its columns are those of `groupBy`, then one for each call. NULLs group together. With no
 * `groupBy` there is always exactly one row, also over no input. DISTINCT is an aggregate with no calls.
 */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly input: Relation;
  readonly groupBy: readonly Expression[];
  readonly calls: readonly AggregateCall[];
  readonly columns: readonly Column[];
}

/** All but ARRAY_AGG pass over NULLs. Over no rows COUNT is 0 and the others are NULL. */
export interface AggregateCall {
  readonly function: 'COUNT' | 'SUM' | 'AVG' | 'MIN' | 'MAX' | 'LISTAGG' | 'ARRAY_AGG';
  /** Absent in COUNT(*). */
  readonly operand?: Expression;
  readonly distinct: boolean;
  /** Only rows for which it is TRUE take part. */
  readonly filter?: Expression;
  /** Of LISTAGG. */
  readonly separator?: string;
  /** Of LISTAGG and ARRAY_AGG. Ties, or all rows if there is none, go by the operand, ascending with NULLs last. */
  readonly order?: readonly SortKey[];
  readonly type: DataType;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** UNION ALL. Every input has the types of `columns`. */
export interface Union {
  readonly kind: 'union';
  readonly inputs: readonly Relation[];
  readonly columns: readonly Column[];
}
