import { type EventCodec, versionOf } from '#events';
import type { FetchedBatch } from '#kafka';
import { type Column, type DataType, encodeKey, type Key, type SinkPlan, stop, typeName } from '#model';
import type { SinkChange } from './sink-connector.js';

export interface ResultChange extends SinkChange {
  readonly encodedKey: Key;
  /** Of the key's first record in its batch: reading from here gives the change again. */
  readonly offset: number;
}

/** The last state of each key in a batch of the result topic. */
export async function resultChanges(
  codec: EventCodec,
  sink: SinkPlan,
  { topic, records }: FetchedBatch,
): Promise<ResultChange[]> {
  const versions = records.map((record) => versionOf(topic, record));
  const decoded = await codec.decode(topic, records);
  const { columns, key: keyIndexes } = sink.schema;
  const requireColumns = columnCheck(sink, 'columns', columns);
  const requireKey = columnCheck(
    sink,
    'key',
    keyIndexes.map((index) => columns[index]!),
  );

  const latest = new Map<Key, ResultChange>();
  decoded.forEach(({ keyColumns, key, after }, index) => {
    requireKey(keyColumns);
    if (after) requireColumns(after.columns);
    const encodedKey = encodeKey(key);
    const offset = latest.get(encodedKey)?.offset ?? records[index]!.offset;
    const row = after?.row ?? null;
    latest.set(encodedKey, { key, row, version: versions[index]!, encodedKey, offset });
  });
  return [...latest.values()];
}

function columnCheck(
  sink: SinkPlan,
  what: 'columns' | 'key',
  declared: readonly Column[],
): (found: readonly Column[]) => void {
  let accepted: readonly Column[] | undefined;
  return (found) => {
    if (found === accepted) return;
    if (describe(found) !== describe(declared)) {
      throw stop(
        'delivery.schema-changed',
        `The table ${sink.name} declares the ${what} (${describe(declared)}), but ${sink.topic} holds rows with the ${what} (${describe(found)}).`,
        'Declare the table as before, or run `tailrace reset` to compute its rows anew.',
      );
    }
    accepted = found;
  };
}

function describe(columns: readonly Column[]): string {
  return columns.map(({ name, type }) => `${name} ${storedType(type)}`).join(', ');
}

/** Without a time's precision: a topic holds times at least as finely as they are declared. */
function storedType(type: DataType): string {
  if (type.kind === 'ARRAY') return `ARRAY<${storedType(type.element)}>`;
  if (type.kind === 'ROW') return `ROW<${describe(type.fields)}>`;
  return type.kind === 'DECIMAL' ? typeName(type) : type.kind;
}
