import type { Column, DataType, TableName, TableSchema, Value } from './data-type.js';
import type { TableOptions } from './options.js';

/** What a pipeline file compiles to. Every app computes the same plan and takes its share. */
export interface Plan {
  readonly name: string;
  /** The partition count of every topic of rows, and so the number of tasks. */
  readonly partitions: number;
  readonly sources: readonly SourcePlan[];
  readonly sinks: readonly SinkPlan[];
  readonly queries: readonly Query[];
  /** What the user should know, such as options that have no effect. */
  readonly notes: readonly string[];
}

/** One server, with one reader of its log. */
export interface SourcePlan {
  /** The second part of its topics' names: the connector's kind, or the option `source.name`. */
  readonly name: string;
  /** `ConnectorSpec.kind`. */
  readonly kind: string;
  /** Those of its first table. Options of server scope are the same on all its tables. */
  readonly options: TableOptions;
  /** The tables that queries read. One database table may be declared more than once. */
  readonly tables: readonly SourceTable[];
}

export interface SourceTable {
  /** Its name in the pipeline file. */
  readonly name: string;
  /** As written: either part may be a pattern. `tableMatcher` tells which tables it selects. */
  readonly table: TableName;
  /** As declared: any of the database's columns, found by name. `key` is empty when none is declared. */
  readonly schema: TableSchema;
  readonly options: TableOptions;
  /** The zone in which a TIMESTAMP_LTZ column is read when it is declared as TIMESTAMP, and the reverse. */
  readonly timeZone: string;
}

export interface SinkPlan {
  /** Its name in the pipeline file. */
  readonly name: string;
  /** `ConnectorSpec.kind`. */
  readonly kind: string;
  /** The result topic. */
  readonly topic: string;
  /** `key` is never empty. */
  readonly schema: TableSchema;
  readonly options: TableOptions;
}

/** One INSERT. The root's columns have the sink's types, in the sink's order. */
export interface Query {
  readonly sink: SinkPlan;
  readonly root: Relation;
}

export type Relation = Scan | Filter | Project | Join;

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
  readonly type: 'inner' | 'left';
  readonly left: Relation;
  readonly right: Relation;
  /** Each side reads its own input's columns, and both sides of a pair have one type. Never empty. */
  readonly keys: readonly { readonly left: Expression; readonly right: Expression }[];
  readonly columns: readonly Column[];
}

export type Operator =
  | '='
  | '<>'
  | '<'
  | '<='
  | '>'
  | '>='
  | 'AND'
  | 'OR'
  | 'NOT'
  | 'IS NULL'
  | 'IS TRUE'
  | 'IS FALSE'
  | 'LIKE'
  /** `IF(condition, value)`: the value where the condition is TRUE, else NULL. */
  | 'IF';

/** Typed in full: the planner inserts every cast, so both operands of a comparison have one type. */
export type Expression =
  | { readonly kind: 'column'; readonly index: number; readonly type: DataType }
  | { readonly kind: 'literal'; readonly value: Value; readonly type: DataType }
  | {
      readonly kind: 'cast';
      readonly operand: Expression;
      readonly type: DataType;
      readonly timeZone: string;
    }
  | {
      readonly kind: 'call';
      readonly operator: Operator;
      readonly operands: readonly Expression[];
      readonly type: DataType;
    };
