import type { DataType, Value } from './data-type.js';
import type { Operator } from './expression-operators.js';

/** Plain data, typed in full: the planner inserts every cast, so both operands of a comparison have one type. */
export type Expression =
  | { readonly kind: 'column'; readonly index: number; readonly type: DataType }
  | { readonly kind: 'literal'; readonly value: Value; readonly type: DataType }
  | {
      readonly kind: 'cast';
      readonly operand: Expression;
      readonly type: DataType;
      readonly timeZone: string;
    }
  | CallExpression;

export interface CallExpression {
  readonly kind: 'call';
  readonly operator: Operator;
  readonly operands: readonly Expression[];
  readonly type: DataType;
  /** For messages, where the operator is a step of a function with another name. */
  readonly within?: string;
  /** Of JAVASCRIPT. */
  readonly function?: FunctionReference & {
    /** Where the call's type comes from. Without RETURNS it is STRING and `open`, until its use makes it `inferred`. */
    readonly typing: 'declared' | 'inferred' | 'open';
  };
}

/** A function of the user's, from CREATE FUNCTION. */
export interface FunctionReference {
  readonly name: string;
  /** As written: a path, and perhaps `#` and the name of an export. */
  readonly module: string;
  /** Of the module's text, so that a changed function is a changed query. Empty in an app that evaluates nothing. */
  readonly hash: string;
}
