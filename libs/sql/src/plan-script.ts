import type { ConnectorSpec, Environment, Plan, Query } from '#model';
import { Catalog } from './planning/catalog.js';
import { optionNames } from './planning/connector-options.js';
import type { Context } from './planning/context.js';
import { declareTable } from './planning/declared-table.js';
import { Mistakes } from './planning/mistakes.js';
import { planInsert } from './planning/plan-insert.js';
import { settingsOf } from './planning/settings.js';
import type { Statement } from './syntax/ast.js';
import { parseScript } from './syntax/parse-script.js';
import { readScript } from './text/read-script.js';
import { maskSecrets } from './text/secret-mask.js';

interface ScriptInput {
  /** Shown in errors. Its base name is the pipeline's default name. */
  readonly file: string;
  readonly bytes: Uint8Array;
  readonly connectors: readonly ConnectorSpec[];
  readonly environment: Environment;
}

/**
 * Compiles a Flink SQL script. Throws located `usage` errors, with secrets masked: the first in its syntax or settings,
 * or else one for each wrong option and each wrong statement.
 */
export function planScript({ file, bytes, connectors, environment }: ScriptInput): Plan {
  const script = readScript(file, bytes, (text) => maskSecrets(text, optionNames(connectors)));
  const statements = parseScript(script);
  const settings = settingsOf(script, statements, file);
  const catalog = new Catalog(script, settings);
  const context: Context = { script, timeZone: settings.timeZone, terms: 0 };
  const queries: Query[] = [];
  const apply = (statement: Statement): void => {
    if (statement.kind === 'insert') queries.push(planInsert(context, catalog, statement));
    if (statement.kind === 'create-table' && !(statement.ifNotExists && catalog.has(statement.name))) {
      catalog.add(declareTable(script, statement, connectors, environment));
    }
    if (statement.kind === 'drop-table' && catalog.has(statement.name)) {
      throw script.unsupported(
        statement.name,
        'dropping a table that the file has declared',
        'Declare it once.',
      );
    }
  };
  const mistakes = new Mistakes();
  for (const statement of statements) {
    const error = mistakes.attempt(() => apply(statement));
    if (error && statement.kind === 'create-table') catalog.addFaulty(statement.name, error);
  }
  mistakes.throwAny();
  if (!queries.length) {
    const end = script.text.trimEnd().length;
    const remedy = 'Add INSERT INTO a sink table, with a SELECT from source tables.';
    throw script.error(
      'sql.no-insert',
      { start: end, end },
      'The file has no INSERT, so there is nothing to run.',
      remedy,
    );
  }
  return {
    name: settings.name,
    partitions: settings.partitions,
    sources: catalog.sources(),
    sinks: queries.map(({ sink }) => sink),
    queries,
    checkpointMillis: settings.checkpointMillis,
    notes: [...settings.notes, ...catalog.notes()],
  };
}
