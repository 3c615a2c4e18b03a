import {
  type Aggregate,
  columnsRead,
  encodeKey,
  type Expression,
  isInteger,
  type Join,
  type Key,
  type Query,
  type Relation,
  type Scan,
  type Union,
} from '#model';
import { identityColumns } from './chain.js';

/** A column where it is first made. It is known once all rows with one sink key are sure to agree on it. */
interface Cell {
  known: boolean;
}

/** A column of any relation. */
interface Traced {
  /** The cells that it is computed from. */
  readonly reads: readonly Cell[];
  /** The cells that it settles. */
  readonly equals: readonly Cell[];
  /** Its only values, if they are literals. */
  readonly constants?: readonly Key[] | undefined;
}

interface Trace {
  readonly columns: readonly Traced[];
  /** The tables under it, each with whether the known cells leave room for only one row there. */
  readonly tables: readonly { readonly name: string; readonly single: () => boolean }[];
}

/**
 * The declared tables of which several rows can reach one sink key, so that only one of those results shows. It starts
 * from the sink's key and follows what that settles: a key settles its row or group, and one side of a join the other.
 */
export function tablesSharingSinkKeys({ root, sink }: Query): string[] {
  if (sink.schema.key.length === 0) return [];
  const tracer = new Tracer();
  const { columns, tables } = tracer.trace(root);
  tracer.settle(sink.schema.key.flatMap((index) => columns[index]!.equals));
  return [...new Set(tables.filter(({ single }) => !single()).map(({ name }) => name))];
}

class Tracer {
  /** Once `given` holds, all of `settled` are known. */
  readonly #rules: { given: () => boolean; settled: readonly Cell[] }[] = [];
  /** The cells that a join with no other condition equates. Either one, whichever is not NULL, settles both. */
  readonly #pairs: (readonly Cell[])[] = [];

  settle(cells: readonly Cell[]): void {
    for (let due: readonly Cell[] | undefined = cells; due;) {
      for (const cell of due) cell.known = true;
      due = this.#rules.find(({ given, settled }) => !known(settled) && given())?.settled;
    }
  }

  trace(relation: Relation): Trace {
    switch (relation.kind) {
      case 'scan':
        return this.#scan(relation);
      case 'filter':
        return this.trace(relation.input);
      case 'project': {
        const { columns, tables } = this.trace(relation.input);
        return { columns: relation.expressions.map((each) => this.#over(columns, each)), tables };
      }
      case 'join':
        return this.#join(relation);
      case 'aggregate':
        return this.#aggregate(relation);
      case 'union':
        return this.#union(relation);
    }
  }

  #scan(scan: Scan): Trace {
    const cells = cellsOf(scan);
    const identity = identityColumns(scan)?.map((index) => cells[index]!);
    const single = (): boolean => identity !== undefined && known(identity);
    this.#rules.push({ given: single, settled: cells });
    return { columns: cells.map(traced), tables: [{ name: scan.table.name, single }] };
  }

  #join({ type, keys, condition, ...sides }: Join): Trace {
    const [left, right] = [this.trace(sides.left), this.trace(sides.right)];
    for (const pair of keys) {
      const [a, b] = [this.#over(left.columns, pair.left), this.#over(right.columns, pair.right)];
      if (type === 'inner' || type === 'left') this.#follows(a.reads, b.equals);
      if (type === 'inner' || type === 'right') this.#follows(b.reads, a.equals);
      if (!condition) this.#pairs.push([...a.equals, ...b.equals]);
    }
    return { columns: [...left.columns, ...right.columns], tables: [...left.tables, ...right.tables] };
  }

  #aggregate(aggregate: Aggregate): Trace {
    const input = this.trace(aggregate.input);
    const cells = cellsOf(aggregate);
    const keys = aggregate.groupBy.map((expression) => this.#over(input.columns, expression));
    keys.forEach(({ reads, equals }, index) => {
      this.#follows(reads, [cells[index]!]);
      this.#follows([cells[index]!], equals);
    });
    const single = (): boolean => known(cells.slice(0, keys.length));
    this.#rules.push({ given: single, settled: cells });
    return {
      columns: cells.map((cell, index) => ({ ...traced(cell), constants: keys[index]?.constants })),
      tables: input.tables.map(({ name }) => ({ name, single })),
    };
  }

  /** Two inputs keep apart if a known column holds different literals in them. */
  #union(union: Union): Trace {
    const inputs = union.inputs.map((input) => this.trace(input));
    const cells = cellsOf(union);
    const differ = (a: Trace, b: Trace): boolean =>
      cells.some((cell, index) => {
        const [ours, theirs] = [a.columns[index]!.constants, b.columns[index]!.constants];
        return cell.known && ours && theirs && !ours.some((value) => theirs.includes(value));
      });
    const apart = (input: Trace): boolean => inputs.every((other) => other === input || differ(input, other));
    const columns = cells.map((cell, index): Traced => {
      const parts = inputs.map(({ columns }) => columns[index]!);
      const reads = parts.flatMap((part) => part.reads);
      this.#follows(
        [cell],
        parts.flatMap(({ equals }) => equals),
      );
      this.#rules.push({ given: () => known(reads) && inputs.every(apart), settled: [cell] });
      const literal = parts.every(({ constants }) => constants);
      return {
        ...traced(cell),
        constants: literal ? parts.flatMap(({ constants }) => constants!) : undefined,
      };
    });
    const tables = inputs.flatMap((input) =>
      input.tables.map(({ name, single }) => ({ name, single: () => single() && apart(input) })),
    );
    return { columns, tables };
  }

  #follows(given: readonly Cell[], settled: readonly Cell[]): void {
    this.#rules.push({ given: () => known(given), settled });
  }

  #over(input: readonly Traced[], expression: Expression): Traced {
    if (expression.kind === 'column') return input[expression.index]!;
    const reads = columnsRead(expression).flatMap((index) => input[index]!.reads);
    if (expression.kind === 'literal')
      return { reads, equals: [], constants: [encodeKey([expression.value])] };
    if (expression.kind === 'cast' && (reads.length === 0 || keepsValues(expression))) {
      return this.#over(input, expression.operand);
    }
    if (expression.kind !== 'call' || expression.operator !== 'COALESCE') return { reads, equals: [] };
    const cells = expression.operands.flatMap((operand) => this.#over(input, operand).equals);
    const paired = (pair: readonly Cell[]): boolean => cells.every((cell) => pair.includes(cell));
    return {
      reads,
      equals: cells.length >= expression.operands.length && this.#pairs.some(paired) ? cells : [],
    };
  }
}

function known(cells: readonly Cell[]): boolean {
  return cells.every((cell) => cell.known);
}

function cellsOf({ columns }: Relation): Cell[] {
  return columns.map(() => ({ known: false }));
}

function traced(cell: Cell): Traced {
  return { reads: [cell], equals: [cell] };
}

/** Whether different values stay different. A cast to a narrower integer does, as it stops where it cannot. */
function keepsValues({ operand: { type: from }, type: to }: Expression & { kind: 'cast' }): boolean {
  if (isInteger(from)) return isInteger(to) || to.kind === 'DECIMAL' || to.kind === 'STRING';
  if (from.kind === 'DECIMAL')
    return to.kind === 'STRING' || (to.kind === 'DECIMAL' && to.scale >= from.scale);
  if (from.kind === 'DATE') return to.kind === 'STRING' || to.kind === 'TIMESTAMP';
  return from.kind === to.kind && 'precision' in from && 'precision' in to && to.precision >= from.precision;
}
