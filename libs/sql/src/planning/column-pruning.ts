import { columnsRead, type Expression, type Join, type Project, type Relation } from '#model';
import { renumber } from './expressions.js';
import { joinOf } from './plan-join.js';

interface Pruned {
  readonly relation: Relation;
  /** Where a needed column of the original relation now is. */
  readonly indexOf: (index: number) => number;
}

/** Gives each join only the columns that it or a later step reads, because joins store and shuffle their inputs. */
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
      return { relation, indexOf: (index) => index };
    case 'project':
      return { relation: pruneColumns(relation), indexOf: (index) => index };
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
  }
}

function pruneJoin(join: Join, needed: readonly number[]): Pruned {
  const width = join.left.columns.length;
  const left = narrow(join.left, [
    ...needed.filter((index) => index < width),
    ...join.keys.flatMap((key) => columnsRead(key.left)),
  ]);
  const right = narrow(join.right, [
    ...needed.filter((index) => index >= width).map((index) => index - width),
    ...join.keys.flatMap((key) => columnsRead(key.right)),
  ]);
  const keys = join.keys.map((key) => ({
    left: renumber(key.left, left.indexOf),
    right: renumber(key.right, right.indexOf),
  }));
  return {
    relation: joinOf(join.type, left.relation, right.relation, keys),
    indexOf: (index) =>
      index < width ? left.indexOf(index) : left.relation.columns.length + right.indexOf(index - width),
  };
}

/** The result has exactly the needed columns, in their original order. */
function narrow(original: Relation, needed: readonly number[]): Pruned {
  const kept = [...new Set(needed)].sort((a, b) => a - b);
  const pruned = prune(original, kept);
  const input = pruned.relation;
  if (input.columns.length === kept.length) return pruned;
  const indexes = kept.map(pruned.indexOf);
  const columns = indexes.map((index) => input.columns[index]!);
  const expressions = indexes.map((index, at): Expression => ({
    kind: 'column',
    index,
    type: columns[at]!.type,
  }));
  const positions = new Map(kept.map((index, at) => [index, at]));
  return {
    relation: { kind: 'project', input, expressions, columns },
    indexOf: (index) => positions.get(index)!,
  };
}
