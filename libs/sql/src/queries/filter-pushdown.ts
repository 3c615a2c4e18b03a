import { columnsRead, type Expression, inputsOf, type Join, type Relation, replaceColumns } from '#model';
import { allOf, conjunctsOf, onRight, sideOf } from '../planning/expressions.js';
import { preserves } from './relations.js';

/** A union gives each input a copy of its conditions, so larger ones stay above it. */
const MOST_TERMS_COPIED = 256;

/** Applies each condition below as many joins and aggregates as is right, so that rows which fail it are never stored. */
export function filtered(relation: Relation, conditions: readonly Expression[]): Relation {
  if (!conditions.length) return relation;
  if (relation.kind === 'filter')
    return filtered(relation.input, [...conjunctsOf(relation.condition), ...conditions]);
  if (relation.kind === 'scan' || !storesRows(relation)) return filterOn(relation, conditions);
  switch (relation.kind) {
    case 'join':
      return filteredJoin(relation, conditions);
    case 'project':
      return filteredBelow(relation, relation.expressions, conditions);
    case 'aggregate':
      // With no keys there is a row even over no input, so not even a constant may pass.
      return relation.groupBy.length
        ? filteredBelow(relation, relation.groupBy, conditions)
        : filterOn(relation, conditions);
    case 'union':
      return sizeOf(allOf(conditions)) > MOST_TERMS_COPIED
        ? filterOn(relation, conditions)
        : { ...relation, inputs: relation.inputs.map((input) => filtered(input, conditions)) };
  }
}

/** None passes into a side that is padded with NULLs: there it would turn a row that should go into a padded one. */
function filteredJoin(join: Join, conditions: readonly Expression[]): Relation {
  const width = join.left.columns.length;
  const left: Expression[] = [];
  const right: Expression[] = [];
  const above: Expression[] = [];
  for (const condition of conditions) {
    const side = sideOf(condition, width);
    const reads = (only: typeof side): boolean => side === only || side === 'neither';
    if (reads('left') && !preserves(join.type, 'right')) left.push(condition);
    else if (reads('right') && !preserves(join.type, 'left')) right.push(onRight(condition, width));
    else above.push(condition);
  }
  return filterOn({ ...join, left: filtered(join.left, left), right: filtered(join.right, right) }, above);
}

/** `sources` give the relation's first columns. Only simple ones are copied into a condition, so that it cannot swell. */
function filteredBelow(
  relation: Extract<Relation, { input: Relation }>,
  sources: readonly Expression[],
  conditions: readonly Expression[],
): Relation {
  const below: Expression[] = [];
  const above: Expression[] = [];
  for (const condition of conditions) {
    if (!columnsRead(condition).every((index) => isSimple(sources[index]))) above.push(condition);
    else below.push(replaceColumns(condition, ({ index }) => sources[index]!));
  }
  return filterOn({ ...relation, input: filtered(relation.input, below) }, above);
}

function isSimple(expression: Expression | undefined): boolean {
  return (expression?.kind === 'cast' ? expression.operand : expression)?.kind === 'column';
}

function storesRows(relation: Relation): boolean {
  return relation.kind === 'join' || relation.kind === 'aggregate' || inputsOf(relation).some(storesRows);
}

function sizeOf(expression: Expression): number {
  if (expression.kind === 'call') return expression.operands.reduce((size, each) => size + sizeOf(each), 1);
  return expression.kind === 'cast' ? 1 + sizeOf(expression.operand) : 1;
}

function filterOn(input: Relation, conditions: readonly Expression[]): Relation {
  return conditions.length
    ? { kind: 'filter', input, condition: allOf(conditions), columns: input.columns }
    : input;
}
