import { type DataType, typeName } from '#model';
import type { Context } from '../planning/context.js';
import { castTo, isUntyped, UNTYPED_NULL } from '../planning/expressions.js';
import { unionType } from '../planning/type-rules.js';
import type { UnionTerm } from '../syntax/query.js';
import type { Script } from '../text/script.js';
import { distinctOf } from './distinct.js';
import type { Output, Selection } from './planner.js';
import { columnAt, projectOf, unionOf } from './relations.js';

/** Columns are matched by position, and named by the first input. One that is a bare NULL in every input stays one. */
export function planUnion(
  { script, timeZone }: Context,
  term: UnionTerm,
  inputs: readonly Selection[],
): Selection {
  const first = inputs[0]!.outputs;
  const odd = inputs.findIndex(({ outputs }) => outputs.length !== first.length);
  if (odd >= 0) {
    const message = `This query gives ${inputs[odd]!.outputs.length} columns, but the first of the UNION gives ${first.length}.`;
    throw script.error(
      'sql.column-count',
      term.inputs[odd]!,
      message,
      'Select as many in each, with NULL for any that one lacks.',
    );
  }
  const types = first.map((_, index) =>
    typeOf(
      script,
      inputs.map(({ outputs }) => outputs[index]!),
    ),
  );
  const union = unionOf(
    inputs.map(({ input, outputs }) =>
      projectOf(
        input,
        outputs.map(({ expression }, index) => ({
          name: first[index]!.name,
          expression: castTo(expression, types[index] ?? expression.type, timeZone),
        })),
      ),
    ),
  );
  const outputs = first.map((output, index) =>
    types[index] ? { ...output, expression: columnAt(union, index) } : output,
  );
  return term.all ? { input: union, outputs } : distinctOf({ input: union, outputs });
}

function typeOf(script: Script, outputs: readonly Output[]): DataType | undefined {
  let type: DataType | undefined;
  for (const { expression, label, span } of outputs) {
    if (isUntyped(expression)) continue;
    const wider = type ? unionType([type, expression.type]) : expression.type;
    if (!wider) {
      const message = `${label} is ${typeName(expression.type)}, but the column in its position is ${typeName(type!)} earlier in the UNION.`;
      throw script.error(
        'sql.type',
        span,
        message,
        'Columns are matched by position. If the order is right, CAST one of them.',
      );
    }
    type = wider;
  }
  return type ?? outputs.find(({ expression }) => expression !== UNTYPED_NULL)?.expression.type;
}
