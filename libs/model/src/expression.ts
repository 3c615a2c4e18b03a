import type { DataType, Value } from './data-type.js';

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
