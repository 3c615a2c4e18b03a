import { isDeepStrictEqual } from 'node:util';
import { type TableSchema, typeName } from '#model';
import type { Lineage, SourceSchema } from './source-connector.js';

/** What is kept beside a topic's schema, so that the next one can be given its ids. */
export interface Numbering {
  /** The highest id that the topic has had. */
  readonly lastId: number;
  readonly lineage?: Lineage | undefined;
  /** The highest number that the lineage's table has had. */
  readonly lastNumber: number;
}

export interface Layout {
  /** With ids and a revision. */
  readonly schema: TableSchema;
  readonly numbering: Numbering;
}

/**
 * The layout that follows `known`. It has the very same schema object unless something in it has changed. With `lost`, a
 * column may have had another id, under which its values are, so the table must be read again.
 */
export function nextLayout(known: Layout | undefined, next: SourceSchema): Layout & { lost: boolean } {
  const { lineage } = next;
  const related = !!lineage && lineage.table === known?.numbering.lineage?.table;
  const lastNumber = related ? known.numbering.lastNumber : 0;
  let lastId = known?.numbering.lastId ?? 0;
  let lost = false;
  const columns = next.columns.map((column, at) => {
    const number = lineage?.columns[at] ?? null;
    const id = known && formerId(known, column.name, related ? number : undefined);
    lost ||= id === undefined && related && (number ?? 0) <= lastNumber;
    return { ...column, id: id ?? ++lastId };
  });
  // As it will be stored, so that a restart finds no difference.
  const bare = JSON.parse(JSON.stringify({ columns, key: next.key })) as TableSchema;
  const revision = known?.schema.revision ?? 0;
  const same = known && isDeepStrictEqual({ ...bare, revision }, known.schema);
  const numbers = lineage?.columns.map((number) => number ?? 0) ?? [];
  return {
    schema: same ? known.schema : { ...bare, revision: revision + 1 },
    numbering: { lastId, ...(lineage && { lineage }), lastNumber: Math.max(lastNumber, ...numbers) },
    lost,
  };
}

/** Whether rows of this schema fit the layout as it is. One with no lineage need only have its names, types and key. */
export function fitsLayout(known: Layout, schema: SourceSchema): boolean {
  if (!schema.lineage) return shapeOf(schema) === shapeOf(known.schema);
  return nextLayout(known, schema).schema === known.schema;
}

export function shapeOf({ columns, key }: TableSchema): string {
  return JSON.stringify([key, columns.map(({ name, type }) => [name, typeName(type)])]);
}

/** With no `number`, by name. A column that came with a null number passes its id to the next new one of its name. */
function formerId({ schema, numbering }: Layout, name: string, number?: number | null): number | undefined {
  const named = schema.columns.findIndex((column) => column.name === name);
  if (number === undefined) return schema.columns[named]?.id;
  const numbers = numbering.lineage!.columns;
  const numbered = number === null ? -1 : numbers.indexOf(number);
  return schema.columns[numbered < 0 && numbers[named] === null ? named : numbered]?.id;
}
