import { type Column, type DataType, stop, type TableSchema, typeName } from '#model';
import type { Columns } from '../table-format.js';
import { fitsIn } from '../types/conversion.js';
import { isStoredAs, promoted, storedTypeOf } from '../types/stored-type.js';
import type { ChangePolicy } from './change-policy.js';
import {
  follows,
  freeName,
  hasKey,
  keyColumnsOf,
  type Layout,
  namesOf,
  optional,
  type Slot,
  sourceOf,
} from './layout.js';

export interface Circumstances {
  readonly policy: ChangePolicy;
  readonly pinned: ReadonlySet<number>;
  /** No row will be left from before the change. */
  readonly blank: boolean;
}

export interface Evolution {
  readonly layout: Layout;
  /** The key is another, so no row belongs any more. */
  readonly rekeyed: boolean;
  /** Slots whose values must be converted for a new field. */
  readonly replaced: readonly Slot[];
}

/** The layout that follows `schema`. Given its own result, it changes nothing more. */
export function evolve(old: Layout, schema: TableSchema, circumstances: Circumstances): Evolution {
  const { policy, pinned } = circumstances;
  const key = keyColumnsOf(schema);
  const sameKey = hasKey(old, key);
  const rekeyed = !sameKey && old.revision !== undefined;
  if (rekeyed) policy.admits('alter.column.type', 'the primary key has changed');
  const blank = circumstances.blank || rekeyed;
  const replaced: Slot[] = [];
  let lastId = old.lastId;

  const retyped = (slot: Slot, column: Column): Slot => {
    const what = `the column ${column.name} has changed from ${typeName(slot.holds)} to ${typeName(column.type)}`;
    const stays = fitsIn(column.type, slot.holds);
    if (stays && typeName(slot.source?.type ?? column.type) === typeName(column.type)) return slot;
    if (!policy.admits('alter.column.type', what) || stays) return slot;
    const type = fitsIn(slot.holds, column.type) && promoted(slot.field.type, storedTypeOf(column.type));
    if (type) return { ...slot, holds: column.type, field: { ...slot.field, type } };
    if (!policy.admitsRewrite(what)) return slot;
    if (pinned.has(slot.field.id)) {
      throw stop(
        'lake.partition-column',
        `In the source of the table ${policy.table}, ${what}. The table is partitioned or sorted by it, so its type cannot change.`,
        'Remove the table from the lake. It is then made again, and filled from its topic.',
      );
    }
    replaced.push(slot);
    return { ...slot, ...newSlot(slot.field.name, column.type, slot.field.required, () => ++lastId) };
  };

  const continued = (before: Slot, column: Column): Slot => {
    const { source, field } = before;
    // With no rows or no record to say otherwise, a field holds what is mapped to its type.
    const meant = (circumstances.blank || (!source && !before.role)) && isStoredAs(column.type, field.type);
    let slot = retyped(meant ? { ...before, holds: column.type } : before, column);
    if (
      source &&
      source.name !== column.name &&
      policy.admits('rename.column', `the column ${source.name} was renamed`)
    )
      slot = { ...slot, field: { ...slot.field, name: column.name } };
    if (
      field.required &&
      column.nullable &&
      policy.admits('alter.column.type', `the column ${column.name} may now be NULL`)
    )
      slot = optional(slot);
    if (blank && key.includes(column) && !column.nullable)
      slot = { ...slot, field: { ...slot.field, required: true } };
    return { ...slot, source: sourceOf(column), role: undefined };
  };

  const successors = new Map<Slot, Slot>();
  const following = schema.columns.flatMap((column): Slot[] => {
    const before = predecessor(old, column);
    if (before) return [successors.set(before, continued(before, column)).get(before)!];
    if (!policy.admits('add.column', `the column ${column.name} was added`) && !key.includes(column))
      return [];
    return [
      {
        ...newSlot(column.name, column.type, blank && !column.nullable, () => ++lastId),
        source: sourceOf(column),
      },
    ];
  });
  const others = old.slots.flatMap((slot): Slot[] => {
    if (successors.has(slot) || (blank && slot.role === 'aside')) return [];
    if (!slot.source || slot.role) return [slot];
    const goes =
      policy.admits('drop.column', `the column ${slot.source.name} was dropped`) &&
      !pinned.has(slot.field.id);
    return goes ? [] : [optional({ ...slot, role: 'kept' })];
  });

  const slots = named(following, others, old);
  const place = ({ field }: Slot): number => old.slots.findIndex((slot) => slot.field.id === field.id) >>> 0;
  if (!policy.allows('add.column')) slots.sort((a, b) => place(a) - place(b));
  const keyNames = [...new Set([...(sameKey ? old.keyNames : []), namesOf(key)])];
  const layout = { slots, lastId, revision: schema.revision ?? 0, key: key.map(sourceOf), keyNames };
  return { layout, rekeyed, replaced: blank ? [] : replaced };
}

export function initialColumns({ columns, key }: TableSchema): Columns {
  let lastId = 0;
  return {
    key,
    fields: columns.map(({ name, type, nullable }) => newSlot(name, type, !nullable, () => ++lastId).field),
  };
}

export function newSlot(name: string, holds: DataType, required: boolean, nextId: () => number): Slot {
  const id = nextId();
  const type = storedTypeOf(holds, nextId);
  const unit = holds.kind === 'TIME' && type.kind === 'long' ? 'Microseconds since midnight' : undefined;
  const text = holds.kind !== 'STRING' && type.kind === 'string' ? `${typeName(holds)} as text` : undefined;
  return { holds, field: { id, name, required, type, doc: unit ?? text } };
}

function predecessor({ slots }: Layout, column: Column): Slot | undefined {
  return (
    slots.find((slot) => follows(slot, column)) ??
    slots.find(({ source, role, field }) => !source && role !== 'aside' && field.name === column.name)
  );
}

/** Of two slots that want one name, the one that follows a column has it, and of two such, the one that had it. */
function named(following: readonly Slot[], others: readonly Slot[], old: Layout): Slot[] {
  const hadName = ({ field }: Slot): boolean =>
    old.slots.some((slot) => slot.field.id === field.id && slot.field.name === field.name);
  const taken = following.filter(hadName);
  const settle = (slot: Slot, suffix: string): Slot => {
    const wanted = slot.field.name;
    const name = freeName(wanted, taken) === wanted ? wanted : freeName(wanted + suffix, taken);
    taken.push({ ...slot, field: { ...slot.field, name } });
    return taken.at(-1)!;
  };
  return [
    ...following.map((slot) => (hadName(slot) ? slot : settle(slot, ''))),
    ...others.map((slot) => settle(slot, '_old')),
  ];
}
