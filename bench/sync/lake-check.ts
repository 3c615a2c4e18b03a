import { sinkDefinition } from '#catalog';
import { type Plan, type Row, silentLogger } from '#model';
import { type Database, NAMESPACE } from './databases.js';
import { type BenchTable, selectRows } from './tables.js';

function linesOf(rows: readonly (readonly unknown[])[]): string {
  const lines = rows.map((row) =>
    JSON.stringify(row.map((value) => (value === null ? null : `${value as string}`))),
  );
  return lines.sort().join('\n');
}

/** The names of the tables whose columns or rows in the lake are not the database's. */
export async function differingTables(
  database: Database,
  tables: readonly BenchTable[],
  plan: Plan,
  directory: string,
): Promise<string[]> {
  const { sink } = plan.sync!;
  const context = { pipeline: plan.name, log: silentLogger, directory, whole: true };
  const store = await sinkDefinition(sink).open(sink.options, context);
  const { signal } = new AbortController();
  const differing: string[] = [];
  try {
    for (const table of tables) {
      const { name } = table;
      const target = {
        ...sink,
        name,
        topic: '',
        table: { namespace: NAMESPACE, name },
        schema: { columns: [], key: [] },
      };
      const stored = await store.read!(target, signal);
      const rows: Row[] = [];
      for await (const batch of stored?.rows ?? []) rows.push(...batch);
      const columns = ['id', ...table.columns.map((column) => column.name)].join();
      const same =
        stored?.schema.columns.map((column) => column.name).join() === columns &&
        linesOf(rows) === linesOf(await selectRows(database, table));
      if (!same) differing.push(name);
    }
  } finally {
    await store.close();
  }
  return differing;
}
