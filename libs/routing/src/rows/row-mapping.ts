import { type Column, describeKey, keyOf, type Row, stop, type TableSchema } from '#model';
import type { BoundTransform } from './bind-transform.js';
import type { Occasion } from './hidden-columns.js';
import { identityOf, type RowFit, rowFit } from './row-fit.js';
import { sameInKeys } from './widest-type.js';

type Image = { readonly columns: readonly Column[]; readonly row: Row } | null;

/** An event of a change topic. */
export interface SourceChange extends Occasion {
  readonly keyColumns: readonly Column[];
  readonly key: Row;
  readonly before?: Image;
  readonly after: Image;
  readonly revision: number;
  readonly tombstone: boolean;
}

/** An event of a result topic. A delete with no `before` has only its key to show. */
export interface RoutedChange extends Occasion {
  readonly key: Row;
  readonly before: Row | null;
  readonly after: Row | null;
  /** A delete is an event and a tombstone. One that is copied comes as each of the two in turn. */
  readonly only?: 'event' | 'tombstone' | undefined;
}

/** Takes one source table's rows, of its present version or an older one, to the sink table's present columns. */
export class RowMapping {
  readonly #toResult: (row: Row) => Row;
  readonly #sourceKey: readonly Column[];
  readonly #fits = new WeakMap<readonly Column[], RowFit & { sameKey: boolean }>();

  /** `ids` has the result column of each of the transform's outputs. */
  constructor(
    readonly source: TableSchema,
    private readonly transform: BoundTransform,
    ids: readonly number[],
    readonly result: TableSchema,
  ) {
    this.#toResult = rowFit(
      transform.outputs.map((output, index) => ({ ...output, id: ids[index]! })),
      result.columns,
    ).apply;
    this.#sourceKey = source.key.map((index) => source.columns[index]!);
  }

  /** Whether the row was written before a change of key or of type, after which the source sends every row again. */
  isSuperseded({ after, keyColumns }: SourceChange): boolean {
    const { lossless, sameKey } = this.#fit(after!.columns, keyColumns);
    return !lossless || !sameKey;
  }

  sourceRow({ columns, row }: NonNullable<Image>, { keyColumns }: SourceChange): Row {
    return this.#fit(columns, keyColumns).apply(row);
  }

  /** Undefined for a row that the filter drops. */
  resultRow(row: Row, occasion: Occasion): Row | undefined {
    const outputs = this.transform.apply(row, occasion);
    return outputs && this.#toResult(outputs);
  }

  resultKey(row: Row): Row {
    const key = keyOf(this.result, row);
    if (!key.includes(null)) return key;
    const message = `It gives the key ${describeKey(this.result, key)}, and a key cannot hold NULL.`;
    throw stop('transform.null-key', message, 'Leave such rows out with a filter.');
  }

  /** For a transform that keeps the source's key. Undefined if the event has an earlier key, which no row of the result has. */
  keptKey({ keyColumns, key }: SourceChange): Row | undefined {
    const fits =
      keyColumns.length === this.#sourceKey.length &&
      keyColumns.every(({ type }, place) => sameInKeys(type, this.#sourceKey[place]!.type));
    if (!fits) return undefined;
    return this.result.key.map((index) => {
      const { expression } = this.transform.outputs[index]!;
      const value = key[this.source.key.indexOf(expression.kind === 'column' ? expression.index : -1)]!;
      return integerAs(this.result.columns[index]!, value);
    });
  }

  #fit(columns: readonly Column[], keyColumns: readonly Column[]): RowFit & { sameKey: boolean } {
    let fit = this.#fits.get(columns);
    if (!fit) {
      const key = keyColumns.map(({ name }) => columns.find((column) => column.name === name)!);
      const sameKey =
        key.length === this.#sourceKey.length &&
        this.#sourceKey.every(
          (column, place) =>
            identityOf(column) === identityOf(key[place]!) && sameInKeys(column.type, key[place]!.type),
        );
      this.#fits.set(columns, (fit = { ...rowFit(columns, this.source.columns), sameKey }));
    }
    return fit;
  }
}

/** Whether the source takes it for a change of key. It does not for a renamed column, or for a new one of the old name. */
export function isAnotherKey(before: TableSchema, after: TableSchema): boolean {
  const stays = (index: number, place: number): boolean => {
    const [a, b] = [before.columns[index]!, after.columns[after.key[place]!]!];
    return sameInKeys(a.type, b.type) && (a.name === b.name || identityOf(a) === identityOf(b));
  };
  return before.key.length !== after.key.length || !before.key.every(stays);
}

/** A key's integer is the same in every width, but its form in memory is not. */
export function integerAs({ type }: Column, value: Row[number]): Row[number] {
  if (type.kind === 'BIGINT') return BigInt(value as number);
  return typeof value === 'bigint' && type.kind.endsWith('INT') ? Number(value) : value;
}
