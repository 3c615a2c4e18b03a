// A Relation message names a table's columns in the order of their numbers, but leaves the numbers out. It dates from
// somewhere between two readings of the catalog, and any DDL may have come on either side of it. So a column gets a number
// only if every history that fits both readings gives it the same one.

/** What one reading of the catalog says of a table's columns. */
export interface Attributes {
  /** The highest number that a column has had. */
  readonly attributes: number;
  /** Those that the log carries. One whose `revision` has not changed has not been renamed, even for a moment. */
  readonly columns: readonly { readonly number: number; readonly name: string; readonly revision: string }[];
  /** The numbers of those that it leaves out. */
  readonly hidden: readonly number[];
}

interface Slot {
  readonly number: number;
  /** An `added` column is there if any later one is. Of one that has gone again, nothing is known. */
  readonly presence: 'always' | 'added' | 'unknown';
  readonly name?: string | undefined;
}

/** Null for each column that is in doubt. Undefined if no history fits. */
export function numberColumns(
  names: readonly string[],
  earlier: Attributes,
  later: Attributes,
): (number | null)[] | undefined {
  const slots = slotsBetween(earlier, later);
  const fills = ({ name }: Slot, at: number): boolean => at in names && (name ?? names[at]) === names[at];
  const absent = ({ presence }: Slot, at: number): boolean =>
    presence === 'unknown' || (presence === 'added' && at === names.length);

  // For each slot, the places in `names` from which it and the slots after it can account for the rest.
  const starts = [new Set([names.length])];
  for (const slot of slots.toReversed()) {
    const ends = [...starts[0]!];
    const filled = ends.map((at) => at - 1).filter((at) => fills(slot, at));
    starts.unshift(new Set([...filled, ...ends.filter((at) => absent(slot, at))]));
  }
  if (!starts[0]!.has(0)) return undefined;

  const candidates = names.map((): number[] => []);
  let reached = new Set([0]);
  for (const [index, slot] of slots.entries()) {
    const rest = starts[index + 1]!;
    const filled = [...reached].filter((at) => fills(slot, at) && rest.has(at + 1));
    for (const at of filled) candidates[at]!.push(slot.number);
    const passed = [...reached].filter((at) => absent(slot, at) && rest.has(at));
    reached = new Set([...filled.map((at) => at + 1), ...passed]);
  }
  return candidates.map((numbers) => (numbers.length === 1 ? numbers[0]! : null));
}

function slotsBetween(earlier: Attributes, later: Attributes): Slot[] {
  const [before, after] = [earlier, later].map(
    ({ columns }) => new Map(columns.map((each) => [each.number, each])),
  );
  return Array.from({ length: later.attributes }, (_, index) => index + 1).flatMap((number): Slot[] => {
    const [old, now] = [before!.get(number), after!.get(number)];
    const isNew = number > earlier.attributes;
    if (later.hidden.includes(number) || !(old || isNew || earlier.hidden.includes(number))) return [];
    if (old && now)
      return [{ number, presence: 'always', name: old.revision === now.revision ? old.name : undefined }];
    return [{ number, presence: now && isNew ? 'added' : 'unknown' }];
  });
}
