import { columnReader } from '#dataflow';
import type { Flaw, SinkStore } from '#delivery';
import type { DecodedChange } from '#events';
import {
  type Column,
  type DataType,
  keyOf,
  type Row,
  type SinkPlan,
  stop,
  typeName,
  type Value,
} from '#model';
import type { Table } from './engine/workspace.js';
import type { CopyContext } from './scan-copy.js';

const TEXT: DataType = { kind: 'STRING' };

/** What a sink holds, in DuckDB. */
export interface SinkCopy {
  readonly exists: boolean;
  readonly rows: Table;
  /** A key's columns, then what is wrong with its entry that its row does not show. */
  readonly remarks: Table;
  /** The `Location` of each entry that is not where it belongs. */
  readonly strays: Table;
}

export function keyTypes({ schema }: SinkPlan): DataType[] {
  return schema.key.map((at) => schema.columns[at]!.type);
}

export async function copySink(store: SinkStore, sink: SinkPlan, context: CopyContext): Promise<SinkCopy> {
  const { workspace, signal } = context;
  const rows = await workspace.table(sink.schema.columns.map(({ type }) => type));
  const remarks = await workspace.table([...keyTypes(sink), TEXT]);
  const strays = await workspace.table([TEXT, TEXT, TEXT]);
  const flaws: Flaw[] = [];
  const noteFlaws = async (): Promise<void> => {
    const found = flaws.splice(0);
    await remarks.append(
      found.flatMap((flaw) => (flaw.kind === 'misplaced' ? [] : [[...flaw.key!, remarkOn(flaw)]])),
    );
    await strays.append(
      found.flatMap(({ kind, location }) =>
        kind === 'misplaced' ? [[location.container, location.id, location.version]] : [],
      ),
    );
  };

  const stored = await store.read!(sink, signal, (flaw) => flaws.push(flaw));
  if (stored) {
    const read = inColumnsOf(sink, stored.schema.columns);
    for await (const batch of stored.rows) {
      await rows.append(batch.map(read));
      await noteFlaws();
      context.progress(`Reading ${sink.name} from its sink`, batch.length);
    }
    await noteFlaws();
  }
  return { exists: !!stored, rows, remarks, strays };
}

/** The changes of a sink's topic, in the sink's columns. */
export function sinkChanges(
  sink: SinkPlan,
  changes: readonly DecodedChange[],
): { key: Row; row: Row | null }[] {
  const readers = new Map<readonly Column[], (row: Row) => Row>();
  const read = (columns: readonly Column[], row: Row): Row =>
    (readers.get(columns) ?? readers.set(columns, inColumnsOf(sink, columns)).get(columns)!)(row);
  return changes.map(({ keyColumns, key, after }) => ({
    key: keyOf(sink.schema, read(keyColumns, key)),
    row: after && read(after.columns, after.row),
  }));
}

/** Takes rows of other columns to the sink's, by name. One that they lack is NULL. */
function inColumnsOf(sink: SinkPlan, columns: readonly Column[]): (row: Row) => Row {
  const readers = sink.schema.columns.map((wanted): ((row: Row) => Value) => {
    const at = columns.findIndex(({ name }) => name === wanted.name);
    if (at < 0) return () => null;
    const read = columnReader(columns[at]!, { ...wanted, nullable: true }, 'UTC');
    if (read) return (row) => read(row[at]!);
    const message = `The column ${wanted.name} of ${sink.name} is stored as ${typeName(columns[at]!.type)}, and should be ${typeName(wanted.type)}.`;
    throw stop(
      'verify.column-type',
      message,
      'Run the pipeline, so that it changes the column, and verify again.',
    );
  });
  return (row) => readers.map((read) => read(row));
}

function remarkOn({ kind, fields }: Flaw): string {
  const listed = fields.join(', ');
  return kind === 'unreadable' ? `it has a value of another type in ${listed}` : `it also has ${listed}`;
}
