import type { ConnectorSpec, Environment } from '#model';
import { DeclaredFunctions, type FunctionLoader } from './functions/declared-functions.js';
import type { Context } from './planning/context.js';
import { Mistakes } from './planning/mistakes.js';
import { type Settings, settingsOf } from './planning/settings.js';
import { planInsert } from './queries/plan-insert.js';
import { planNamedQuery } from './queries/plan-table.js';
import { plannerOf } from './queries/planner.js';
import { columnOf } from './queries/relations.js';
import type { CreateView, Statement, Text } from './syntax/ast.js';
import { parseScript } from './syntax/parse-script.js';
import { Catalog, type DeclaredView } from './tables/catalog.js';
import { optionNames } from './tables/connector-options.js';
import { declareTable } from './tables/declared-table.js';
import { Pipeline } from './tables/pipeline.js';
import { wholeScan } from './tables/whole-scan.js';
import { readScript } from './text/read-script.js';
import { maskSecrets } from './text/secret-mask.js';

/** Looking for what a wrong name meant is slow, and nobody reads more errors than this. */
const MOST_FAILURES = 50;

export interface ScriptInput {
  /** Shown in errors. Its base name is the pipeline's default name. */
  readonly file: string;
  readonly bytes: Uint8Array;
  readonly connectors: readonly ConnectorSpec[];
  readonly environment: Environment;
  /** Without it the plan's shape is known, but its functions cannot be called. */
  readonly loadFunction?: FunctionLoader | undefined;
}

/** What a script's statements have made. */
export interface Session {
  readonly context: Context;
  readonly settings: Settings;
  readonly statements: readonly Statement[];
  readonly catalog: Catalog;
  readonly pipeline: Pipeline;
}

/**
 * Applies a script's statements in order. Throws located `usage` errors, with secrets masked: the first in its syntax
 * or settings, or else one for each wrong option and each wrong statement.
 */
export function sessionOf(input: ScriptInput): Session {
  const { file, bytes, connectors } = input;
  const script = readScript(file, bytes, (text) => maskedScript(text, connectors));
  const statements = parseScript(script);
  const settings = settingsOf(script, statements, file);
  const functions = new DeclaredFunctions(script, input.loadFunction);
  const context: Context = { script, timeZone: settings.timeZone, functions, terms: 0 };
  const session = {
    context,
    settings,
    statements,
    catalog: new Catalog(script),
    pipeline: new Pipeline(script, settings),
  };
  const mistakes = new Mistakes();
  let failed = 0;
  for (const statement of statements) {
    const error = mistakes.attempt(() => apply(session, statement, input));
    if (!error) continue;
    if ('ifNotExists' in statement) session.catalog.addFaulty(statement.name, error);
    if (error.code === 'sql.limit' || ++failed === MOST_FAILURES) break;
  }
  mistakes.throwAny();
  return session;
}

export function maskedScript(text: string, connectors: readonly ConnectorSpec[]): string {
  return maskSecrets(text, optionNames(connectors));
}

function apply(session: Session, statement: Statement, input: ScriptInput): void {
  const { context, catalog, pipeline } = session;
  switch (statement.kind) {
    case 'create-table':
      return catalog.create(statement, (name) =>
        declareTable(context, name, catalog.completed(statement), input),
      );
    case 'create-view':
      return catalog.create(statement, (name) => declareView(session, name, statement));
    case 'create-function':
      return context.functions!.declare(statement);
    case 'create-catalog':
      return catalog.addCatalog(statement);
    case 'create-database':
      return void catalog.namespaceOf([...statement.name.qualifiers, statement.name]);
    case 'use-catalog':
      return catalog.useCatalog(statement.name);
    case 'use-database':
      return catalog.useDatabase(statement.name);
    case 'drop':
      return catalog.drop(statement);
    case 'insert': {
      const planner = plannerOf(context, catalog, (table, reference) => pipeline.read(table, reference));
      return pipeline.write(catalog.table(statement.table), statement.table, (sink) =>
        planInsert(planner, sink, statement),
      );
    }
    case 'set':
    case 'select':
    case 'inspect':
      return;
  }
}

/** It is planned to find its mistakes and its columns. Its tables are captured only if an INSERT uses it. */
function declareView({ context, catalog }: Session, name: Text, definition: CreateView): DeclaredView {
  const planner = plannerOf(context, catalog, (table) => wholeScan(table, context.timeZone));
  const { relation, columns } = planNamedQuery(planner, definition);
  return {
    kind: 'view',
    name,
    definition,
    namespace: catalog.namespace,
    columns: columns.map((column) => columnOf(relation, column)),
  };
}
