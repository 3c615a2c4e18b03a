import { columnsRead, type Expression, type Query, type Relation, type Scan } from '#model';
import { exactColumn, identityColumns } from './chain.js';

/** A column of one scan. */
interface Cell {
  known: boolean;
}

/** A column of any relation: the cells that it is computed from, and the one that it equals, if any. */
interface Traced {
  readonly reads: readonly Cell[];
  readonly equals: Cell | undefined;
}

/** Knowing all of `given` settles all of `settled`. */
interface Rule {
  readonly given: readonly Cell[];
  readonly settled: readonly (Cell | undefined)[];
}

/**
 * The declared tables of which several rows can reach one sink key, so that only one of those results shows. It starts
 * from the sink's key and follows what that settles: a table's key settles its row, and one side of a join the other.
 */
export function tablesSharingSinkKeys({ root, sink }: Query): string[] {
  const rules: Rule[] = [];
  const scans: { scan: Scan; identity: Cell[] | undefined }[] = [];

  const trace = (relation: Relation): Traced[] => {
    switch (relation.kind) {
      case 'scan': {
        const cells = relation.columns.map((): Cell => ({ known: false }));
        const identity = identityColumns(relation)?.map((index) => cells[index]!);
        scans.push({ scan: relation, identity });
        if (identity) rules.push({ given: identity, settled: cells });
        return cells.map((cell) => ({ reads: [cell], equals: cell }));
      }
      case 'filter':
        return trace(relation.input);
      case 'project': {
        const input = trace(relation.input);
        return relation.expressions.map((expression) => over(input, expression));
      }
      case 'join': {
        const [left, right] = [trace(relation.left), trace(relation.right)];
        for (const pair of relation.keys) {
          const [a, b] = [over(left, pair.left), over(right, pair.right)];
          rules.push({ given: a.reads, settled: [b.equals] });
          if (relation.type === 'inner') rules.push({ given: b.reads, settled: [a.equals] });
        }
        return [...left, ...right];
      }
      default:
        return relation.columns.map(() => ({ reads: [], equals: undefined }));
    }
  };

  const columns = trace(root);
  const known = (cells: readonly Cell[]): boolean => cells.every((cell) => cell.known);
  let due: Rule | undefined = { given: [], settled: sink.schema.key.map((index) => columns[index]!.equals) };
  for (
    ;
    due;
    due = rules.find(({ given, settled }) => known(given) && settled.some((cell) => cell?.known === false))
  ) {
    for (const cell of due.settled) if (cell) cell.known = true;
  }
  return [
    ...new Set(
      scans.filter(({ identity }) => !identity || !known(identity)).map(({ scan }) => scan.table.name),
    ),
  ];
}

function over(input: readonly Traced[], expression: Expression): Traced {
  const exact = exactColumn(expression);
  return {
    reads: columnsRead(expression).flatMap((index) => input[index]!.reads),
    equals: exact === undefined ? undefined : input[exact]!.equals,
  };
}
