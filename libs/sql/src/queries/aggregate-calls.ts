import {
  type AggregateCall,
  type DataType,
  type Expression,
  isNumeric,
  isScalar,
  type SortKey,
  typeName,
} from '#model';
import { bindCondition, bindTerm, type Names } from '../planning/bind-term.js';
import type { Context } from '../planning/context.js';
import { allOf, apply, BIGINT, predicate, UNTYPED_NULL } from '../planning/expressions.js';
import { MOST_DIGITS } from '../planning/type-rules.js';
import type { CallTerm, SortTerm } from '../syntax/term.js';
import type { Script } from '../text/script.js';
import { shapeText } from './expression-list.js';

type Name = AggregateCall['function'];

interface Rule {
  /** Completes "It takes …". */
  readonly takes: string;
  /** Flink's result type, or undefined for an operand that it does not take. */
  type(operand: DataType): DataType | undefined;
}

const arithmetic = (leastScale: number): Rule => ({
  takes: 'a number',
  type(operand) {
    if (operand.kind !== 'DECIMAL') return isNumeric(operand) ? operand : undefined;
    return { kind: 'DECIMAL', precision: MOST_DIGITS, scale: Math.max(leastScale, operand.scale) };
  },
});
const EXTREME: Rule = {
  takes: 'a value that is not an ARRAY or a ROW',
  type: (operand) => (isScalar(operand) ? operand : undefined),
};

const RULES: Readonly<Record<Name, Rule>> = {
  COUNT: { takes: '* or values', type: () => BIGINT },
  SUM: arithmetic(0),
  AVG: arithmetic(6),
  MIN: EXTREME,
  MAX: EXTREME,
  LISTAGG: {
    takes: 'a STRING, and then a separator in quotes if it is not a comma',
    type: (operand) => (operand.kind === 'STRING' ? operand : undefined),
  },
  ARRAY_AGG: { takes: 'a value', type: (element) => ({ kind: 'ARRAY', element }) },
};

/** Undefined if the call is not of an aggregate function. */
export function bindAggregate(context: Context, names: Names, term: CallTerm): AggregateCall | undefined {
  if (!Object.hasOwn(RULES, term.name.text)) return undefined;
  const { script } = context;
  const name = term.name.text as Name;
  checkForm(script, name, term);
  const values = (name === 'LISTAGG' ? term.operands.slice(0, 1) : term.operands).map((each) =>
    bindTerm(context, names, each),
  );
  const operand = values.length > 1 ? rowOf(values) : values[0];
  const type = operand ? RULES[name].type(operand.type) : BIGINT;
  if (!type || (operand === UNTYPED_NULL && name !== 'COUNT')) {
    const found = operand === UNTYPED_NULL ? 'a bare NULL' : typeName(operand!.type);
    const message = `${name} takes ${RULES[name].takes}, but ${script.shown(term.operands[0]!)} is ${found}.`;
    throw script.error('sql.type', term.operands[0]!, message, 'CAST it to a type that it takes.');
  }
  const conditions = [
    ...(term.filter ? [bindCondition(context, names, term.filter)] : []),
    ...(values.length > 1 || term.nulls === 'ignore' ? values : []).map((value) =>
      predicate('NOT', [predicate('IS NULL', [value])]),
    ),
  ];
  const separator = term.operands[1];
  return {
    function: name,
    ...(operand && { operand }),
    distinct: term.distinct === true && name !== 'MIN' && name !== 'MAX',
    ...(conditions.length > 0 && { filter: allOf(conditions) }),
    ...(name === 'LISTAGG' && { separator: separator?.kind === 'literal' ? separator.text : ',' }),
    ...(term.order && { order: orderOf(context, names, term, operand!) }),
    type,
  };
}

function checkForm(script: Script, name: Name, term: CallTerm): void {
  const [first, second, third] = term.operands;
  const separated = name === 'LISTAGG' && second?.kind === 'literal' && second.form === 'STRING' && !third;
  if (name === 'COUNT' ? !first && !term.star : !first || (second && !separated)) {
    throw script.error('sql.type', term, `${name} takes ${RULES[name].takes}.`, 'Correct its arguments.');
  }
  if (term.order && name !== 'LISTAGG' && name !== 'ARRAY_AGG') {
    throw script.error(
      'sql.syntax',
      term,
      `${name} takes no ORDER BY.`,
      'Remove it: the order does not change the result.',
    );
  }
  if (term.nulls && name !== 'ARRAY_AGG') {
    throw script.error(
      'sql.syntax',
      term,
      `${name} always passes over NULLs.`,
      `Remove ${term.nulls.toUpperCase()} NULLS.`,
    );
  }
}

/** What COUNT of several values counts. */
function rowOf(operands: readonly Expression[]): Expression {
  const fields = operands.map(({ type }, index) => ({ name: `EXPR$${index}`, type, nullable: true }));
  return apply('ROW', operands, { kind: 'ROW', fields });
}

function orderOf(
  context: Context,
  names: Names,
  { order = [], distinct }: CallTerm,
  operand: Expression,
): SortKey[] {
  return order.map((key) => {
    const expression = bindTerm(context, names, key.term);
    if (!distinct || shapeText(expression) === shapeText(operand))
      return sortKeyOf(context.script, key, expression);
    const message = 'With DISTINCT, one value may stand for rows that differ in this.';
    throw context.script.error(
      'sql.grouping',
      key.term,
      message,
      'Order by the value itself, or remove DISTINCT.',
    );
  });
}

/** As in Flink, NULL is less than any value unless the key says otherwise. */
export function sortKeyOf(
  script: Script,
  { term, descending, nullsFirst }: SortTerm,
  expression: Expression,
): SortKey {
  if (isScalar(expression.type)) return { expression, descending, nullsFirst: nullsFirst ?? !descending };
  const message = `${script.shown(term)} is ${typeName(expression.type)}, which has no order.`;
  throw script.error('sql.type', term, message, 'Order by values that are not an ARRAY or a ROW.');
}
