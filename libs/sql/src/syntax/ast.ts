import type { DataType } from '#model';
import type { Span } from '../text/script.js';

/** A name or a string, without its quotes. */
export interface Text extends Span {
  readonly text: string;
}

export interface Assignment {
  readonly name: Text;
  readonly value: Text;
}

export type Statement = SetStatement | CreateTable | DropTable | Insert;

export interface SetStatement extends Assignment {
  readonly kind: 'set';
}

export interface CreateTable {
  readonly kind: 'create-table';
  readonly name: Text;
  readonly ifNotExists: boolean;
  readonly columns: readonly ColumnDefinition[];
  readonly key: readonly Text[];
  readonly partitionBy: readonly PartitionField[];
  readonly options: readonly Assignment[];
}

/** A column, or a transform of one such as `bucket(16, id)`. */
export interface PartitionField extends Span {
  readonly column: Text;
  readonly transform?: { readonly name: Text; readonly width: Text | undefined };
}

export interface ColumnDefinition {
  readonly name: Text;
  readonly type: DataType;
  readonly nullable: boolean;
  /** For a METADATA column, the name of what it reads. */
  readonly metadata?: Text | undefined;
}

export interface DropTable {
  readonly kind: 'drop-table';
  readonly name: Text;
}

export interface Insert {
  readonly kind: 'insert';
  readonly table: Text;
  readonly columns: readonly Text[] | undefined;
  readonly query: Select;
}

/** Its span is that of the SELECT keyword and the items. */
export interface Select extends Span {
  readonly items: readonly (Star | Term)[];
  readonly from: From;
  readonly where: Term | undefined;
}

export interface Star extends Span {
  readonly kind: 'star';
  readonly table: Text | undefined;
}

export type From = { readonly kind: 'table'; readonly name: Text; readonly alias: Text } | JoinClause;

export interface JoinClause {
  readonly kind: 'join';
  readonly type: 'inner' | 'left';
  readonly left: From;
  readonly right: From;
  readonly on: Term;
}

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type LiteralForm = 'NULL' | 'BOOLEAN' | 'NUMBER' | 'STRING' | 'BYTES' | 'DATE' | 'TIME' | 'TIMESTAMP';

export interface Literal extends Text {
  readonly kind: 'literal';
  readonly form: LiteralForm;
}

/** An expression as written. Negated forms, such as NOT IN, are a NOT around the plain one. */
export type Term =
  | Literal
  | (Span &
      (
        | { readonly kind: 'column'; readonly table: Text | undefined; readonly name: Text }
        | { readonly kind: 'cast'; readonly operand: Term; readonly type: DataType }
        | {
            readonly kind: 'compare';
            readonly operator: Comparison;
            readonly left: Term;
            readonly right: Term;
          }
        | {
            readonly kind: 'logic';
            readonly operator: 'AND' | 'OR' | 'NOT' | 'IS TRUE' | 'IS FALSE';
            readonly operands: readonly Term[];
          }
        | { readonly kind: 'is-null'; readonly operand: Term }
        | {
            readonly kind: 'like';
            readonly operand: Term;
            readonly pattern: Term;
            readonly escape: Text | undefined;
          }
      ));
