import { qualifiedName, stop, type TailraceError } from '#model';
import type { CapturedTable } from './captured-tables.js';
import { type Catalog, type CatalogTable, GENERATED_COLUMNS_SINCE, loggedColumns } from './catalog.js';
import { quoted, quotedTable } from './quoting.js';
import type { Settings } from './settings.js';
import { chooseKey, identifies } from './table-key.js';

export function missingTable({ name }: CapturedTable): TailraceError {
  return stop(
    'postgres.missing-table',
    `The table ${qualifiedName(name)} does not exist.`,
    "Correct 'schema-name' and 'table-name', whose case counts, or create the table.",
  );
}

/** What keeps a table from being captured exactly, or would make the application's writes fail if it were published. */
export function tableProblems(captured: CapturedTable, table: CatalogTable): TailraceError[] {
  const unfit = storageProblem(captured, table);
  if (unfit) return [unfit];
  const key = chooseKey(table, captured);
  return [...keyProblems(captured, table, key), ...generatedProblems(captured, table, key)];
}

export function accessProblems(
  settings: Settings,
  { name }: CapturedTable,
  { access }: CatalogTable,
): TailraceError[] {
  const user = quoted(settings.user);
  const problems: TailraceError[] = [];
  const grants = [
    ...(access.usage ? [] : [`GRANT USAGE ON SCHEMA ${quoted(name.namespace)} TO ${user};`]),
    ...(access.reads ? [] : [`GRANT SELECT ON ${quotedTable(name)} TO ${user};`]),
  ];
  if (grants.length) {
    const message = `The user ${user} may not read ${qualifiedName(name)}.`;
    problems.push(stop('postgres.missing-privilege', message, `Run: ${grants.join(' ')}`));
  }
  if (access.hidden) {
    const message = `Row-level security can hide rows of ${qualifiedName(name)} from the user ${user}.`;
    problems.push(stop('postgres.row-security', message, `Run: ALTER ROLE ${user} BYPASSRLS;`));
  }
  return problems;
}

/** Why a table cannot be captured as it is. A whole-database plan also counts what the user may not do with it. */
export function troubleOf(
  settings: Settings,
  captured: CapturedTable,
  table: CatalogTable,
): TailraceError | undefined {
  const [problem] = [
    ...tableProblems(captured, table),
    ...(settings.whole ? accessProblems(settings, captured, table) : []),
  ];
  if (problem || !settings.whole || table.membership || table.access.publishes) return problem;
  return stop(
    'postgres.publication',
    `The user ${quoted(settings.user)} may not add ${qualifiedName(captured.name)} to the publication ${settings.slot}.`,
    `As an administrator, run: ALTER PUBLICATION ${settings.slot} ADD TABLE ONLY ${quotedTable(captured.name)};`,
  );
}

/** The tables that can be captured. Any other is a stop, unless the plan is of a whole database. */
export function capturable(settings: Settings, catalog: Catalog): Catalog {
  const fit = [...catalog].filter((entry) => {
    const trouble = troubleOf(settings, ...entry);
    if (trouble && !settings.whole) throw trouble;
    return !trouble;
  });
  return new Map(fit);
}

function storageProblem({ name }: CapturedTable, table: CatalogTable): TailraceError | undefined {
  const label = qualifiedName(name);
  if (table.kind !== 'r' && table.kind !== 'p') {
    return stop(
      'postgres.not-a-table',
      `${label} is not a table but a view, a foreign table or the like, whose changes are not in the log.`,
      'Declare the tables behind it, and join them in the pipeline.',
    );
  }
  if (table.hasChildren) {
    return stop(
      'postgres.inheritance',
      `Other tables inherit from ${label}, and the log does not show their rows as its own.`,
      'Declare only the child tables, or convert the hierarchy to declarative partitioning.',
    );
  }
  const unlogged = table.heaps.find(({ logged }) => !logged);
  if (!unlogged) return undefined;
  return stop(
    'postgres.unlogged',
    `The changes of ${qualifiedName(unlogged.name)} are not in the log: it is unlogged, temporary or foreign.`,
    `For an unlogged table, run: ALTER TABLE ${quotedTable(unlogged.name)} SET LOGGED;`,
  );
}

function keyProblems({ name }: CapturedTable, table: CatalogTable, key: readonly string[]): TailraceError[] {
  const label = qualifiedName(name);
  const target = quotedTable(name);
  const primary = table.indexes.find((index) => index.primary);
  if (table.kind === 'p' && (!primary || primary.deferrable)) {
    return [
      stop(
        'postgres.missing-key',
        `The partitioned table ${label} has no immediate primary key, so once it is published, updates would fail on each new partition.`,
        `Run: ALTER TABLE ${target} ADD PRIMARY KEY (…);`,
      ),
    ];
  }
  if (!key.length) {
    return [
      stop(
        'postgres.missing-key',
        primary
          ? `The primary key of ${label} is deferrable, so the log can show two rows with one key.`
          : `The table ${label} has no primary key and no unique index on NOT NULL columns.`,
        primary
          ? 'Make the constraint NOT DEFERRABLE, or add a unique index on NOT NULL columns.'
          : `Run: ALTER TABLE ${target} ADD PRIMARY KEY (…); or leave the table out; or, in a SQL script, declare PRIMARY KEY (…) NOT ENFORCED and run: ALTER TABLE ${target} REPLICA IDENTITY FULL;`,
      ),
    ];
  }
  const identity = primary && !primary.deferrable ? 'DEFAULT' : 'FULL';
  return table.heaps
    .filter((heap) => !identifies(heap, key))
    .map((heap) =>
      stop(
        'postgres.replica-identity',
        `The replica identity of ${qualifiedName(heap.name)} does not hold its key (${key.join(', ')}), so the log cannot say which row was updated or deleted.`,
        `Run: ALTER TABLE ${quotedTable(heap.name)} REPLICA IDENTITY ${identity};`,
      ),
    );
}

function generatedProblems(
  { name, declaredColumns }: CapturedTable,
  table: CatalogTable,
  key: readonly string[],
): TailraceError[] {
  const logged = new Set(loggedColumns(table));
  const fullIdentity = table.heaps.some(({ identity }) => identity === 'f');
  return table.columns.flatMap((column) => {
    if (logged.has(column)) return [];
    const problem = (consequence: string, remedy: string): TailraceError[] => [
      stop(
        'postgres.generated-column',
        `The log does not carry the generated column ${quoted(column.name)} of ${qualifiedName(name)}, ${consequence}.`,
        remedy,
      ),
    ];
    const materialise = 'Make it an ordinary column, or a stored one on PostgreSQL 18 or later.';
    if (key.includes(column.name)) return problem('which is part of its key', materialise);
    if (declaredColumns.has(column.name))
      return problem('which the pipeline declares', `Remove it from the declaration. Or: ${materialise}`);
    if (!fullIdentity || table.serverVersion < GENERATED_COLUMNS_SINCE) return [];
    return problem(
      'so with REPLICA IDENTITY FULL its updates would fail once it is published',
      `Run: ALTER TABLE ${quotedTable(name)} REPLICA IDENTITY DEFAULT;`,
    );
  });
}
