import {
  type CallExpression,
  type DataType,
  type Expression,
  type Operator,
  type TailraceError,
  typeName,
  type Value,
} from '#model';
import { adapt } from '../planning/bind-comparison.js';
import type { Context } from '../planning/context.js';
import { apply, castTo, textLiteral, UNTYPED_NULL } from '../planning/expressions.js';
import { asParameter, mistyped, type Parameter } from '../planning/parameters.js';
import { MOST_DIGITS, unionType } from '../planning/type-rules.js';
import type { CallTerm, Term } from '../syntax/term.js';

/** One call while it is being typed. Its arguments are known by their index. */
export class Call {
  readonly name: string;
  /** Bound, but not yet checked or cast. */
  readonly operands: readonly Expression[];

  constructor(
    readonly context: Context,
    readonly term: CallTerm,
    /** An operand that is used twice must be bound twice, so that the limit on terms bounds the plan's size. */
    readonly bind: (term: Term) => Expression,
  ) {
    this.name = term.name.text;
    this.operands = term.operands.map((operand) => withWrittenDigits(operand, bind(operand)));
  }

  /** The session's time zone, as an operand. */
  get zone(): Expression {
    return textLiteral(this.context.timeZone);
  }

  as(index: number, parameter: Parameter): Expression {
    return asParameter(this.context, this.term.operands[index]!, this.operands[index]!, parameter);
  }

  cast(operand: Expression, type: DataType): Expression {
    return castTo(operand, type, this.context.timeZone);
  }

  /** An operator whose failures are reported as this function's. */
  step(operator: Operator, operands: readonly Expression[], type: DataType): CallExpression {
    return { ...apply(operator, operands, type), ...(operator !== this.name && { within: this.name }) };
  }

  /** The value of an argument that is a literal other than NULL. */
  constant<T extends Value = string>(index: number): T | undefined {
    const operand = this.operands[index];
    return operand?.kind === 'literal' ? ((operand.value as T) ?? undefined) : undefined;
  }

  /** An argument that must be a literal, and one of a few. */
  choice<T extends string | number>(index: number, what: string, choices: readonly T[]): T {
    const value = this.constant<T>(index);
    const choice = choices.find((each) => each === (typeof value === 'string' ? value.toUpperCase() : value));
    if (choice !== undefined) return choice;
    const shown = this.context.script.shown(this.term.operands[index]!);
    throw this.unsupported(index, `${shown} as the ${what}`, `Write one of ${choices.join(', ')}.`);
  }

  /** The arguments, or those of `indexes`, cast to one type that holds them all. */
  unified(indexes: readonly number[] = [...this.operands.keys()]): Expression[] {
    const { context, term, operands } = this;
    const isText = (index: number): boolean => typeof this.constant(index) === 'string';
    const typed = indexes.filter((index) => operands[index] !== UNTYPED_NULL);
    const leader = typed.find((index) => !isText(index)) ?? typed[0];
    if (leader === undefined)
      throw this.mistyped(indexes[0]!, 'a value with a type', 'Write CAST(NULL AS type).');
    let { type } = operands[leader]!;
    const adapted = indexes.map((index) => {
      const operand = adapt(context, term.operands[index]!, operands[index]!, type);
      const wider = unionType([type, operand.type]);
      if (!wider)
        throw this.mistyped(index, `a type that goes with ${typeName(type)}`, 'CAST the values to one type.');
      type = wider;
      return operand;
    });
    // What already has the type is left alone, so that the NULL in ARRAY[ROW(1, NULL)] stays untyped.
    return adapted.map((operand) =>
      typeName(operand.type) === typeName(type) ? operand : this.cast(operand, type),
    );
  }

  mistyped(index: number, needed: string, remedy: string): TailraceError {
    return mistyped(this.context, this.term.operands[index]!, this.operands[index]!, needed, remedy);
  }

  invalid(index: number, message: string, remedy: string): TailraceError {
    return this.context.script.error('sql.literal', this.term.operands[index]!, message, remedy);
  }

  unsupported(index: number, what: string, remedy: string): TailraceError {
    return this.context.script.unsupported(this.term.operands[index]!, `${what} of ${this.name}`, remedy);
  }
}

/** Flink counts the zero of 0.05 in its precision, and the scale of a quotient depends on that. */
function withWrittenDigits(term: Term, bound: Expression): Expression {
  if (term.kind !== 'literal' || bound.type.kind !== 'DECIMAL') return bound;
  const precision = Math.min(term.text.replace(/\D/g, '').length, MOST_DIGITS);
  return { ...bound, type: { ...bound.type, precision } };
}
