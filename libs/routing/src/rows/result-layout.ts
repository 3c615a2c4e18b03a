import { isDeepStrictEqual } from 'node:util';
import { type Column, type Semantic, stop, type TableSchema, typeName } from '#model';
import type { BoundTransform, Output } from './bind-transform.js';
import { sameInKeys, widestType } from './widest-type.js';

/** Which result column one output of a source table fills. */
interface Link extends Pick<Output, 'origin' | 'name'> {
  readonly id: number;
}

/** A sink table's columns, and how its source tables fill them. */
export interface Layout {
  readonly schema: TableSchema & { readonly revision: number };
  readonly lastId: number;
  /** Change topics, with a link for each of their outputs. Shards share a group, so a thousand cost as much as one. */
  readonly groups: readonly { readonly topics: readonly string[]; readonly links: readonly Link[] }[];
}

export const NO_LAYOUT: Layout = { schema: { columns: [], key: [], revision: 0 }, lastId: 0, groups: [] };

export function linksOf({ groups }: Layout, topic: string): readonly Link[] {
  return groups.find(({ topics }) => topics.includes(topic))?.links ?? [];
}

/** The same columns, filled by only some of the source tables. */
export function withTables(layout: Layout, stays: (topic: string) => boolean): Layout {
  const groups = layout.groups.map(({ topics, links }) => ({ topics: topics.filter(stays), links }));
  return { ...layout, groups: groups.filter(({ topics }) => topics.length > 0) };
}

export const NEW_TABLE =
  'Route the table to a sink table of a new name, which is then filled from the start; or reset the pipeline.';

/**
 * The layout once one source table gives these outputs. An output keeps the column that it has been filling, and a new
 * one joins the column of its name. With a single table, the columns are its outputs. With several, they are the union
 * in the widest types, and one is renamed or dropped only when all its tables agree, so a change can roll across shards.
 */
export function withOutputs(
  layout: Layout,
  topic: string,
  { outputs, key }: Pick<BoundTransform, 'outputs' | 'key'>,
  /** `byName`: the transform has changed, so a column may have another origin. `keyFixed`: rows have been written. */
  { byName, keyFixed }: { byName: boolean; keyFixed: boolean },
): Layout {
  const { groups } = withTables(layout, (other) => other !== topic);
  const others = groups.flatMap(({ links }) => links);
  const before = new Map(layout.schema.columns.map((column) => [column.id!, column]));
  const namesOf = new Map<number, Set<string>>();
  const note = ({ id, name }: Link): unknown =>
    namesOf.set(id, (namesOf.get(id) ?? new Set<string>()).add(name));
  others.forEach(note);

  const kept = keptIds(layout, topic, outputs, byName);
  const free = new Set([...namesOf.keys()].filter((id) => !kept.includes(id)));
  let { lastId } = layout;
  const join = (name: string): number => {
    const id =
      [...free].find((each) => before.get(each)!.name === name) ??
      [...free].find((each) => namesOf.get(each)!.has(name));
    return id !== undefined && free.delete(id) ? id : ++lastId;
  };
  const links = outputs.map(({ name, origin }, index) => ({ origin, name, id: kept[index] ?? join(name) }));

  const merged = new Map(
    [...before].filter(([id]) => namesOf.has(id) || (others.length > 0 && kept.includes(id))),
  );
  links.forEach(({ id }, index) => merged.set(id, columnOf(id, outputs[index]!, merged.get(id))));
  links.forEach(note);

  const keyIds = keyIdsOf(
    layout.schema,
    key.map((index) => merged.get(links[index]!.id)!),
    others.length > 0,
    keyFixed,
  );
  const columns = renamed([...merged.values()], namesOf, before).map((column) => ({
    ...column,
    nullable: !keyIds.includes(column.id!),
  }));
  const schema = {
    ...layout.schema,
    columns,
    key: keyIds.map((id) => columns.findIndex((column) => column.id === id)),
  };
  return {
    schema: isDeepStrictEqual(schema, layout.schema)
      ? layout.schema
      : { ...schema, revision: schema.revision + 1 },
    lastId,
    groups: withMember(groups, topic, links),
  };
}

/** A key column is also known by its name, as when its table has been dropped and made again. */
function keptIds(
  layout: Layout,
  topic: string,
  outputs: readonly Output[],
  byName: boolean,
): (number | undefined)[] {
  const links = linksOf(layout, topic);
  const ids = outputs.map(({ origin }) => links.find((link) => link.origin === origin)?.id);
  const keyIds = layout.schema.key.map((index) => layout.schema.columns[index]!.id);
  const unclaimed = links.filter(({ id }) => !ids.includes(id) && (byName || keyIds.includes(id)));
  return outputs.map(({ name }, index) => ids[index] ?? unclaimed.find((link) => link.name === name)?.id);
}

function withMember(groups: Layout['groups'], topic: string, links: readonly Link[]): Layout['groups'] {
  const at = groups.findIndex((group) => isDeepStrictEqual(group.links, links));
  return at < 0
    ? [...groups, { topics: [topic], links }]
    : groups.with(at, { topics: [...groups[at]!.topics, topic], links });
}

function columnOf(id: number, { name, type, semantic }: Output, shared: Column | undefined): Column {
  if (!shared) return { id, name, type, nullable: true, ...(semantic && { semantic }) };
  const widest = widestType(shared.type, type);
  if (!widest) {
    const message = `Its column ${name} is ${typeName(type)}, and that of the other tables is ${typeName(shared.type)}. No type holds both.`;
    throw stop(
      'route.type-mismatch',
      message,
      'Give them one type with CAST in a transform, or leave the column out.',
    );
  }
  const meaning = commonSemantic(shared.semantic, semantic);
  return { id, name: shared.name, type: widest, nullable: true, ...(meaning && { semantic: meaning }) };
}

function commonSemantic(a: Semantic | undefined, b: Semantic | undefined): Semantic | undefined {
  if (a && b && a.name === b.name && 'allowed' in a && 'allowed' in b)
    return { ...a, allowed: [...new Set([...a.allowed, ...b.allowed])] };
  return isDeepStrictEqual(a, b) ? a : undefined;
}

/** A column takes the name that all its tables give it, unless another column still has that name. */
function renamed(
  columns: readonly Column[],
  namesOf: ReadonlyMap<number, ReadonlySet<string>>,
  before: ReadonlyMap<number, Column>,
): Column[] {
  const wanted = ({ id, name }: Column): string =>
    namesOf.get(id!)!.size === 1 ? [...namesOf.get(id!)!][0]! : name;
  const stays = (column: Column): boolean => wanted(column) === before.get(column.id!)?.name;
  const taken = new Set(columns.filter(stays).map(wanted));
  return columns.map((column) => {
    let name = stays(column) || !taken.has(wanted(column)) ? wanted(column) : column.name;
    if (!stays(column)) while (taken.has(name)) name = `${name}_${column.id}`;
    taken.add(name);
    return { ...column, name };
  });
}

function keyIdsOf(schema: TableSchema, wanted: readonly Column[], shared: boolean, fixed: boolean): number[] {
  const present = schema.key.map((index) => schema.columns[index]!);
  const describe = (key: readonly Column[]): string =>
    key.map(({ name, type }) => `${name} ${typeName(type)}`).join(', ');
  const agree = (same: (a: Column, b: Column) => boolean): boolean =>
    present.length === wanted.length && present.every((a) => wanted.some((b) => a.id === b.id && same(a, b)));
  if (shared && !agree(() => true)) {
    const message = `Its key is (${describe(wanted)}), and that of the other tables is (${describe(present)}).`;
    throw stop('route.key-mismatch', message, "Give them one key with 'primary-keys' in a transform.");
  }
  if (fixed && !agree((a, b) => sameInKeys(a.type, b.type))) {
    const message = `The key would change from (${describe(present)}) to (${describe(wanted)}), and rows have been written under the first.`;
    throw stop('route.key-changed', message, NEW_TABLE);
  }
  return (shared || fixed ? present : wanted).map(({ id }) => id!);
}
