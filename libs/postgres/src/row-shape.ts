import { type DecimalMode, type Lineage, type SourceSchema, START_OVER } from '#capture';
import { type Logger, qualifiedName, type Row, stop, type Value } from '#model';
import type { CapturedTable } from './captured-tables.js';
import { quoted } from './quoting.js';
import { type Converter, UnfitValue } from './values/converter.js';
import type { PgType } from './values/pg-type.js';
import { converterFor } from './values/type-mapping.js';

export interface TypedColumn {
  readonly name: string;
  readonly type: PgType;
}

/** A column is known by its table's OID and its `attnum`. */
export function lineageOf(oid: number, numbers: readonly (number | null)[]): Lineage {
  return { table: String(oid), columns: numbers };
}

/** A table's columns at one time, and how their text becomes rows. The snapshot and the log share it. */
export class RowShape {
  readonly schema: SourceSchema;
  readonly #converters: readonly Converter[];
  readonly #warned = new Set<number>();

  constructor(
    readonly table: CapturedTable,
    columns: readonly TypedColumn[],
    key: readonly string[],
    lineage: Lineage | undefined,
    decimals: DecimalMode,
    private readonly log: Logger,
  ) {
    this.#converters = columns.map(({ name, type }, index) =>
      converterFor(type, {
        decimals,
        arrayAsText: table.textColumns.has(name),
        nonFinite: () => this.#nonFinite(index),
      }),
    );
    this.schema = {
      // The log leaves values out of old rows and of unchanged columns, so only the key is never null.
      columns: this.#converters.map(({ type, semantic }, index) => {
        const { name } = columns[index]!;
        return { name, type, nullable: !key.includes(name), ...(semantic && { semantic }) };
      }),
      key: key.map((name) => columns.findIndex((column) => column.name === name)),
      ...(lineage && { lineage }),
    };
  }

  /** A value that is undefined becomes null. */
  row(texts: readonly (string | null | undefined)[]): Row {
    const converters = this.#converters;
    const row = new Array<Value>(converters.length);
    let index = 0;
    try {
      for (; index < converters.length; index++) {
        const text = texts[index];
        row[index] = typeof text === 'string' ? converters[index]!.parse(text) : null;
      }
    } catch (error) {
      if (!(error instanceof UnfitValue)) throw error;
      const key = this.schema.key.map((column) => texts[column]).join(', ');
      const message = `${this.#label(index)} holds ${error.message}, in the row with the key (${key}).`;
      throw stop('postgres.value', message, error.remedy);
    }
    for (const column of this.schema.key) if (row[column] === null) throw this.nullKey(column);
    return row;
  }

  nullKey(index: number): Error {
    return stop(
      'postgres.null-key',
      `${this.#label(index)} is part of the key, and a row has no value for it.`,
      `Make the column NOT NULL and keep it in the replica identity. ${START_OVER}`,
    );
  }

  #nonFinite(index: number): null {
    const remedy = "Set 'decimal.handling.mode' = 'string' to keep such values.";
    if (this.schema.key.includes(index)) throw new UnfitValue('NaN or an infinity', remedy);
    if (!this.#warned.has(index))
      this.log.warn(`${this.#label(index)} holds NaN or an infinity, which arrives as NULL. ${remedy}`);
    this.#warned.add(index);
    return null;
  }

  #label(index: number): string {
    return `The column ${quoted(this.schema.columns[index]!.name)} of ${qualifiedName(this.table.name)}`;
  }
}

/** Gives the same shape, and so the same schema object, for as long as a table's columns stay the same. */
export class RowShapes {
  readonly #shapes = new Map<string, RowShape>();

  constructor(
    private readonly decimals: DecimalMode,
    private readonly log: Logger,
  ) {}

  of(
    table: CapturedTable,
    columns: readonly TypedColumn[],
    key: readonly string[],
    lineage?: Lineage,
  ): RowShape {
    const id = JSON.stringify([table.id, columns.map(({ name, type }) => [name, type]), key, lineage]);
    const shape = this.#shapes.get(id) ?? new RowShape(table, columns, key, lineage, this.decimals, this.log);
    this.#shapes.set(id, shape);
    return shape;
  }
}
