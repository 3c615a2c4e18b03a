import { type CallExpression, type Row, stop, type TailraceError, type Value } from '#model';

export type Evaluator = (row: Row) => Value;

/** Runs once for each call in a query, so whatever depends only on types and literals is settled here. */
export type Compiler = (operands: readonly Evaluator[], call: CallExpression) => Evaluator;

/** Of values that are not NULL, in the forms of the types that the planner has checked. */
export type Operation = (...values: never[]) => Value;

/** Any NULL operand gives NULL, and those after it are not evaluated. */
export function strict(prepare: (call: CallExpression) => Operation): Compiler {
  return (operands, call) => {
    const apply = prepare(call) as (...values: Value[]) => Value;
    const [first, second] = operands as [Evaluator, Evaluator];
    if (operands.length === 1) {
      return (row) => {
        const value = first(row);
        return value === null ? null : apply(value);
      };
    }
    if (operands.length === 2) {
      return (row) => {
        const a = first(row);
        if (a === null) return null;
        const b = second(row);
        return b === null ? null : apply(a, b);
      };
    }
    return (row) => {
      const values: Value[] = [];
      for (const operand of operands) {
        const value = operand(row);
        if (value === null) return null;
        values.push(value);
      }
      return apply(...values);
    };
  };
}

/** Strict, and the same for every call. */
export function plain(operation: Operation): Compiler {
  return strict(() => operation);
}

/** An operand that the planner always gives as a literal. */
export function literalAt<T extends Value = string>({ operands }: CallExpression, index: number): T {
  return (operands[index] as { value: Value }).value as T;
}

const MOST_REMEMBERED = 64;

/** For patterns and zones. Most are literals, which cost one comparison; a column's last few stay compiled too. */
export function remembered<T>(compile: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  let last: string | undefined;
  let result: T;
  return (text) => {
    if (text === last) return result;
    if (known.size > MOST_REMEMBERED) known.clear();
    result = known.get(text) ?? compile(text);
    known.set((last = text), result);
    return result;
  };
}

/** `problem` completes a sentence about the function. It holds no value of a row, which may be secret. */
export function failure(name: string, problem: string, remedy: string, cause?: unknown): TailraceError {
  return stop('query.function-failed', `The query's function ${name} ${problem}.`, remedy, cause);
}
