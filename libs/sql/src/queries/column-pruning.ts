import {
  type Aggregate,
  type AggregateCall,
  columnsRead,
  type Expression,
  type Join,
  type Project,
  type Relation,
  type Scan,
} from '#model';
import { renumber } from '../planning/expressions.js';
import { aggregateOf, columnAt, joinOf, unionOf } from './relations.js';

interface Pruned {
  readonly relation: Relation;
  /** Where a needed column of the original relation now is. */
  readonly indexOf: (index: number) => number;
}

/**
 * Gives each join and aggregate only the columns that it or a later step reads, because they store and shuffle their
 * inputs. Scans too, so that a query does not depend on declared columns that it never reads.
 */
export function pruneColumns(project: Project): Project {
  const { relation, indexOf } = prune(project.input, project.expressions.flatMap(columnsRead));
  return {
    ...project,
    input: relation,
    expressions: project.expressions.map((each) => renumber(each, indexOf)),
  };
}

/** The result has at least the needed columns. */
function prune(relation: Relation, needed: readonly number[]): Pruned {
  switch (relation.kind) {
    case 'scan':
      return pruneScan(relation, needed);
    case 'project': {
      const { only, indexOf } = keeping(needed);
      const { expressions, columns } = relation;
      return {
        relation: pruneColumns({ ...relation, expressions: only(expressions), columns: only(columns) }),
        indexOf,
      };
    }
    case 'filter': {
      const { relation: input, indexOf } = prune(relation.input, [
        ...needed,
        ...columnsRead(relation.condition),
      ]);
      const condition = renumber(relation.condition, indexOf);
      return { relation: { kind: 'filter', input, condition, columns: input.columns }, indexOf };
    }
    case 'join':
      return pruneJoin(relation, needed);
    case 'aggregate':
      return pruneAggregate(relation, needed);
    case 'union': {
      const inputs = relation.inputs.map((input) => narrow(input, needed).relation);
      return { relation: unionOf(inputs), indexOf: keeping(needed).indexOf };
    }
  }
}

/** The key stays, as it finds the row that a delete means. */
function pruneScan(scan: Scan, needed: readonly number[]): Pruned {
  const { columns, key } = scan.table.schema;
  const { only, indexOf } = keeping([...needed, ...key]);
  const table = { ...scan.table, schema: { columns: only(columns), key: key.map(indexOf) } };
  const metadata = scan.metadata.filter((_, index) => needed.includes(columns.length + index));
  return { relation: { ...scan, table, metadata, columns: only(scan.columns) }, indexOf };
}

/** Keeps some positions of a list, in their order. */
function keeping(positions: readonly number[]): {
  only: <T>(list: readonly T[]) => T[];
  indexOf: Pruned['indexOf'];
} {
  const kept = new Map([...new Set(positions)].sort((a, b) => a - b).map((index, at) => [index, at]));
  return { only: (list) => list.filter((_, index) => kept.has(index)), indexOf: (index) => kept.get(index)! };
}

function pruneJoin(join: Join, needed: readonly number[]): Pruned {
  const width = join.left.columns.length;
  const read = join.condition ? [...needed, ...columnsRead(join.condition)] : needed;
  const left = narrow(join.left, [
    ...read.filter((index) => index < width),
    ...join.keys.flatMap((key) => columnsRead(key.left)),
  ]);
  const right = narrow(join.right, [
    ...read.filter((index) => index >= width).map((index) => index - width),
    ...join.keys.flatMap((key) => columnsRead(key.right)),
  ]);
  const keys = join.keys.map((key) => ({
    left: renumber(key.left, left.indexOf),
    right: renumber(key.right, right.indexOf),
  }));
  const indexOf = (index: number): number =>
    index < width ? left.indexOf(index) : left.relation.columns.length + right.indexOf(index - width);
  const condition = join.condition && renumber(join.condition, indexOf);
  return { relation: joinOf(join.type, left.relation, right.relation, keys, condition), indexOf };
}

/** Every key stays, as it tells the groups apart. */
function pruneAggregate({ input, groupBy, calls }: Aggregate, needed: readonly number[]): Pruned {
  const { only, indexOf } = keeping([...groupBy.keys(), ...needed]);
  const kept = only([...groupBy.map(() => []), ...calls.map((call) => [call])]).flat();
  const pruned = narrow(input, [...groupBy, ...kept.flatMap(expressionsOf)].flatMap(columnsRead));
  const moved = (expression: Expression): Expression => renumber(expression, pruned.indexOf);
  const movedCalls = kept.map((call) => ({
    ...call,
    ...(call.operand && { operand: moved(call.operand) }),
    ...(call.filter && { filter: moved(call.filter) }),
    ...(call.order && { order: call.order.map((key) => ({ ...key, expression: moved(key.expression) })) }),
  }));
  return { relation: aggregateOf(pruned.relation, groupBy.map(moved), movedCalls), indexOf };
}

function expressionsOf({ operand, filter, order = [] }: AggregateCall): Expression[] {
  return [operand ?? [], filter ?? [], order.map(({ expression }) => expression)].flat();
}

/** The result has exactly the needed columns, in their original order. */
function narrow(original: Relation, needed: readonly number[]): Pruned {
  const { only, indexOf } = keeping(needed);
  const pruned = prune(original, needed);
  const input = pruned.relation;
  const indexes = only([...original.columns.keys()]).map(pruned.indexOf);
  if (input.columns.length === indexes.length) return pruned;
  const columns = indexes.map((index) => input.columns[index]!);
  const expressions = indexes.map((index) => columnAt(input, index));
  return { relation: { kind: 'project', input, expressions, columns }, indexOf };
}
