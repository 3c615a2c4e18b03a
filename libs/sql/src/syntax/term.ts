import type { DataType } from '#model';
import type { Span } from '../text/script.js';
import type { Text } from './ast.js';
import type { QueryTerm } from './query.js';

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type LiteralForm = 'NULL' | 'BOOLEAN' | 'NUMBER' | 'STRING' | 'BYTES' | 'DATE' | 'TIME' | 'TIMESTAMP';

export interface Literal extends Text {
  readonly kind: 'literal';
  readonly form: LiteralForm;
}

/**
 * A function, or syntax that is typed like one, such as `+` or CASE. A keyword among its arguments, such as the unit of
 * EXTRACT, is a STRING literal.
 */
export interface CallTerm extends Span {
  readonly kind: 'call';
  /** In upper case. */
  readonly name: Text;
  /** Empty with `star`. */
  readonly operands: readonly Term[];
  readonly distinct?: boolean;
  /** As in COUNT(*). */
  readonly star?: boolean;
  /** From an ORDER BY inside the parentheses, or WITHIN GROUP after them. */
  readonly order?: readonly SortTerm[];
  readonly filter?: Term;
  /** From IGNORE NULLS or RESPECT NULLS. */
  readonly nulls?: 'ignore' | 'respect';
  /** Of JSON_VALUE. */
  readonly returning?: DataType;
}

export interface SortTerm {
  readonly term: Term;
  readonly descending: boolean;
  /** Undefined where neither NULLS FIRST nor NULLS LAST is written. */
  readonly nullsFirst: boolean | undefined;
}

export interface CastTerm extends Span {
  readonly kind: 'cast';
  readonly operand: Term;
  readonly type: DataType;
  /** Of CHAR(n) and BINARY(n), which are `fixed`, and of VARCHAR(n) and VARBINARY(n). */
  readonly length?: { readonly size: number; readonly fixed: boolean };
  /** TRY_CAST. */
  readonly lenient: boolean;
}

/** `operand IN (query)`, or without an operand `EXISTS (query)`. */
export interface SubqueryTerm extends Span {
  readonly kind: 'subquery';
  readonly operand: Term | undefined;
  readonly query: QueryTerm;
}

/** An expression as written. Negated forms, such as NOT IN, are a NOT around the plain one. */
export type Term =
  | Literal
  | CallTerm
  | CastTerm
  | SubqueryTerm
  | (Span &
      (
        | { readonly kind: 'column'; readonly table: Text | undefined; readonly name: Text }
        | { readonly kind: 'field'; readonly operand: Term; readonly name: Text }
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
      ));

/** The terms directly inside one. */
export function subterms(term: Term): readonly Term[] {
  switch (term.kind) {
    case 'literal':
    case 'column':
      return [];
    case 'cast':
    case 'field':
      return [term.operand];
    case 'subquery':
      return term.operand ? [term.operand] : [];
    case 'compare':
      return [term.left, term.right];
    case 'logic':
      return term.operands;
    case 'call':
      return [
        ...term.operands,
        ...(term.order ?? []).map((key) => key.term),
        ...(term.filter ? [term.filter] : []),
      ];
  }
}

export function callTerm(name: string, operands: readonly Term[], { start, end }: Span): CallTerm {
  return { kind: 'call', name: { text: name, start, end }, operands, start, end };
}

export function literalTerm(form: LiteralForm, text: string, { start, end }: Span): Literal {
  return { kind: 'literal', form, text, start, end };
}

export function notTerm(operand: Term, { start, end }: Span): Term {
  return { kind: 'logic', operator: 'NOT', operands: [operand], start, end };
}
