import { declarationProblems } from '#dataflow';
import { qualifiedName, type SourcePlan, type SourceTable, stop, TailraceError } from '#model';
import type { SourceConnector, SourceContext, SourceDefinition } from './source-connector.js';
import { chunkSize, requireInitialMode } from './source-options.js';

/** By our code, how the code ends under which a connector's `check` may report the same in its database's terms. */
const CONNECTOR_CODES: Readonly<Record<string, string>> = {
  'table.missing': '.missing-table',
  'table.no-key': '.missing-key',
};

function repeats({ code }: TailraceError, reported: readonly TailraceError[]): boolean {
  const ending = CONNECTOR_CODES[code];
  return ending !== undefined && reported.some((problem) => problem.code.endsWith(ending));
}

/** One declaration for each of the database's tables: the first. */
export function distinctTables({ tables }: SourcePlan): SourceTable[] {
  const byTopic = new Map<string, SourceTable>();
  for (const table of tables) if (!byTopic.has(table.topic)) byTopic.set(table.topic, table);
  return [...byTopic.values()];
}

export async function withConnector<T>(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
  work: (connector: SourceConnector) => Promise<T>,
): Promise<T> {
  const connector = await definition.open(source, context);
  try {
    return await work(connector);
  } finally {
    await connector.close();
  }
}

/** Every problem with a source's server, login and tables, a failed connection included. */
export async function checkSource(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
): Promise<TailraceError[]> {
  return withConnector(definition, source, context, (connector) => problemsOf(connector, source)).catch(
    asProblems,
  );
}

/** Throws if it cannot connect. */
export async function problemsOf(connector: SourceConnector, source: SourcePlan): Promise<TailraceError[]> {
  const own = await connector.check();
  const problems = [...own];
  for (const table of source.tables) {
    const found = await tableProblems(connector, table).catch(asProblems);
    problems.push(...found.filter((problem) => !repeats(problem, own)));
  }
  return [...new Map(problems.map((problem) => [problem.message, problem])).values()];
}

async function tableProblems(connector: SourceConnector, table: SourceTable): Promise<TailraceError[]> {
  // The planner cannot judge values that come from the environment.
  requireInitialMode(table.options);
  chunkSize(table.options);
  const actual = await connector.describe(table.table);
  if (actual) return declarationProblems(actual, table);
  return [
    stop(
      'table.missing',
      `The table ${qualifiedName(table.table)}, which ${table.name} reads, does not exist or is hidden from this user.`,
      'Create it, grant the user SELECT on it, or correct the options that name it.',
    ),
  ];
}

function asProblems(error: unknown): TailraceError[] {
  if (error instanceof TailraceError) return [error];
  throw error;
}
