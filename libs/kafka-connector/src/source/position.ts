import type { Offset, TopicPartition } from '#kafka';

export const VERSION = 1;

/** By table, the next offset to read in each partition. A table that leaves the pipeline keeps its entry. */
export interface Position {
  readonly version: number;
  readonly tables: Readonly<Record<string, readonly Offset[]>>;
  /** By table: where it was first read, and its columns then. */
  readonly origins: Readonly<Record<string, Origin>>;
}

export interface Origin {
  readonly offsets: readonly Offset[];
  readonly columns: readonly string[];
}

export function offsetsOf({ tables }: Position, table: string): readonly Offset[] | undefined {
  return Object.hasOwn(tables, table) ? tables[table] : undefined;
}

export function placeOf({ topic, partition }: TopicPartition): string {
  return `${partition} ${topic}`;
}

/** The position with those offsets of the table moved or added. */
export function moved(position: Position, table: string, offsets: readonly Offset[]): Position {
  const all = [...(offsetsOf(position, table) ?? []), ...offsets];
  const latest = new Map(
    all.map(({ topic, partition, offset }) => [placeOf({ topic, partition }), { topic, partition, offset }]),
  );
  return { ...position, tables: { ...position.tables, [table]: [...latest.values()] } };
}

export function reached(position: Position, target: Position): boolean {
  return Object.entries(target.tables).every(([table, ends]) => {
    const read = new Map(offsetsOf(position, table)?.map((each) => [placeOf(each), each.offset]));
    return ends.every((end) => (read.get(placeOf(end)) ?? 0) >= end.offset);
  });
}
