import type { Expression } from '#model';

/** Expressions without repeats. Two are the same if they have the same shape, however their names were written. */
export class ExpressionList {
  readonly expressions: Expression[] = [];
  readonly #positions = new Map<number, number>();
  readonly #shapes = new Map<string, number>();
  readonly #known = new Map<Expression, number>();

  /** Gives its position. */
  add(expression: Expression): number {
    const position = this.positionOf(expression) ?? this.expressions.push(expression) - 1;
    this.#positions.set(this.#shapeOf(expression), position);
    return position;
  }

  positionOf(expression: Expression): number | undefined {
    return this.#positions.get(this.#shapeOf(expression));
  }

  /** Operands stand in by their numbers, so that looking up every part of an expression takes linear time. */
  #shapeOf(expression: Expression): number {
    let shape = this.#known.get(expression);
    if (shape !== undefined) return shape;
    const text = shapeText({
      ...expression,
      ...(expression.kind === 'cast' && { operand: this.#shapeOf(expression.operand) }),
      ...(expression.kind === 'call' && { operands: expression.operands.map((each) => this.#shapeOf(each)) }),
    });
    shape = this.#shapes.get(text) ?? this.#shapes.size;
    this.#shapes.set(text, shape);
    this.#known.set(expression, shape);
    return shape;
  }
}

/** Equal for equal parts of a plan. JSON alone has no form for a bigint, and confuses NaN with NULL and -0 with 0. */
export function shapeText(part: object): string {
  return JSON.stringify(part, (_, value: unknown) =>
    typeof value === 'bigint' || typeof value === 'number'
      ? `${Object.is(value, -0) ? '-' : ''}${value}`
      : value,
  );
}
