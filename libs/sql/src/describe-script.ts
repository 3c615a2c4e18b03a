import type { Column } from '#model';
import { columnOf } from './queries/relations.js';
import { type ScriptInput, sessionOf } from './session.js';
import type { DeclaredTable } from './tables/declared-table.js';
import type { Script } from './text/script.js';

export interface Declarations {
  /** The pipeline's. */
  readonly name: string;
  /** Those in use at the script's end. */
  readonly catalog: string;
  readonly database: string;
  /** Tables and views, in the order of their declarations. */
  readonly tables: readonly Declaration[];
  /** On settings that have no effect. */
  readonly notes: readonly string[];
}

interface Declaration {
  readonly kind: 'table' | 'view';
  /** `catalog.database.name`, or the name alone in the default database of the default catalog. */
  readonly name: string;
  readonly columns: readonly DeclaredColumn[];
}

export interface DeclaredColumn extends Column {
  readonly key?: boolean;
  /** Such as `METADATA FROM 'op_ts'` or `AS price * quantity`. */
  readonly extras?: string | undefined;
}

/** Checks a script as `planScript` does, but needs no INSERT. */
export function describeScript(input: ScriptInput): Declarations {
  const { context, settings, catalog } = sessionOf(input);
  const tables = catalog.entries().map((entry) => ({
    kind: entry.kind,
    name: entry.name.text,
    columns: entry.kind === 'view' ? entry.columns : columnsOf(context.script, entry),
  }));
  return { name: settings.name, ...catalog.namespace, tables, notes: settings.notes };
}

function columnsOf(script: Script, { definition, columns, schema }: DeclaredTable): DeclaredColumn[] {
  return definition.columns.map((column, index) => ({
    ...columnOf(schema, columns[index]!),
    key: definition.key.some(({ text }) => text === column.name.text),
    extras:
      column.kind === 'computed'
        ? `AS ${script.shown(column.term)}`
        : column.metadata &&
          `METADATA FROM '${column.metadata.text}'${column.metadata.virtual ? ' VIRTUAL' : ''}`,
  }));
}
