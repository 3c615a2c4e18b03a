import {
  type Aggregate,
  type Column,
  columnsRead,
  type Expression,
  isInteger,
  isPattern,
  type Metadata,
  type Join,
  type Relation,
  replaceColumns,
  type Row,
  type Scan,
} from '#model';
import { compileExpression } from './expressions/index.js';

/** A scan, a join or an aggregate, and the filters and projections over it, which need no state. */
export interface Chain {
  readonly base: Scan | Join | Aggregate;
  /** Null for a row that a filter drops. */
  readonly apply: (row: Row) => Row | null;
  /** An expression over the chain's output, restated over the base's columns. */
  readonly overBase: (expression: Expression) => Expression;
}

/** The chains whose rows together are the relation's: one, unless it has a union. */
export function chainsOf(relation: Relation): Chain[] {
  switch (relation.kind) {
    case 'union':
      return relation.inputs.flatMap(chainsOf);
    case 'filter': {
      const condition = compileExpression(relation.condition);
      const filter = (row: Row | null): Row | null => (row && condition(row) === true ? row : null);
      return chainsOf(relation.input).map((chain) => ({
        ...chain,
        apply: (row) => filter(chain.apply(row)),
      }));
    }
    case 'project': {
      const values = compileRow(relation.expressions);
      const project = (row: Row | null): Row | null => row && values(row);
      return chainsOf(relation.input).map(({ base, apply, overBase }) => ({
        base,
        apply: (row) => project(apply(row)),
        overBase: (each) => overBase(replaceColumns(each, ({ index }) => relation.expressions[index]!)),
      }));
    }
    default:
      return [{ base: relation, apply: (row) => row, overBase: (expression) => expression }];
  }
}

export function compileRow(expressions: readonly Expression[]): (row: Row) => Row {
  const compiled = expressions.map((expression) => compileExpression(expression));
  return (row) => compiled.map((value) => value(row));
}

/** Expressions that give these columns of a row. */
export function columnsAt(columns: readonly Column[], indexes: Iterable<number>): Expression[] {
  return Array.from(indexes, (index) => ({ kind: 'column', index, type: columns[index]!.type }));
}

/** Whether the expressions, over a scan's columns, can be computed from its declared key and its table's name. */
export function followsFromKey(scan: Scan, expressions: readonly Expression[]): boolean {
  const { key } = scan.table.schema;
  const known = [...key, ...metadataColumns(scan, 'namespace'), ...metadataColumns(scan, 'table')];
  return key.length > 0 && expressions.flatMap(columnsRead).every((index) => known.includes(index));
}

/** Whether no two rows of the scan can agree on all the expressions, even rows of two tables that it selects. */
export function keepsKeysApart(scan: Scan, expressions: readonly Expression[]): boolean {
  const kept = expressions.map(exactColumn);
  return identityColumns(scan)?.every((index) => kept.includes(index)) ?? false;
}

/** The columns that tell a scan's rows apart, if they are all declared: its key, and each name that is a pattern. */
export function identityColumns(scan: Scan): number[] | undefined {
  const { schema, table } = scan.table;
  const names = [
    ...(isPattern(table.namespace) ? [metadataColumns(scan, 'namespace')[0]] : []),
    ...(isPattern(table.name) ? [metadataColumns(scan, 'table')[0]] : []),
  ];
  return schema.key.length > 0 && names.every((index) => index !== undefined)
    ? [...schema.key, ...names]
    : undefined;
}

function metadataColumns({ table, metadata }: Scan, kind: Metadata): number[] {
  return metadata.flatMap((each, index) => (each === kind ? table.schema.columns.length + index : []));
}

/** The column that the expression gives, if it keeps all that column's values apart. */
function exactColumn(expression: Expression): number | undefined {
  if (expression.kind === 'column') return expression.index;
  if (expression.kind !== 'cast') return undefined;
  const exact = isInteger(expression.operand.type) && ['BIGINT', 'STRING'].includes(expression.type.kind);
  return exact ? exactColumn(expression.operand) : undefined;
}
