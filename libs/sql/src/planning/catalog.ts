import { resultTopic, type Relation, type SinkPlan, type SourcePlan, type TailraceError } from '#model';
import type { Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { suggest } from './context.js';
import { atTable, type DeclaredTable } from './declared-table.js';
import type { Settings } from './settings.js';
import { Sources } from './sources.js';

/** The tables declared so far, and the use that queries make of them. */
export class Catalog {
  readonly #script: Script;
  readonly #pipeline: string;
  readonly #sources: Sources;
  readonly #tables = new Map<string, DeclaredTable>();
  readonly #faulty = new Map<string, TailraceError>();
  readonly #used = new Set<DeclaredTable>();

  constructor(script: Script, settings: Settings) {
    this.#script = script;
    this.#pipeline = settings.name;
    this.#sources = new Sources(script, settings);
  }

  has(name: Text): boolean {
    return this.#tables.has(name.text);
  }

  add(table: DeclaredTable): void {
    const { name } = table;
    if (this.has(name)) {
      throw this.#script.error(
        'sql.duplicate',
        name,
        `The table ${name.text} is already declared.`,
        'Rename one.',
      );
    }
    this.#tables.set(name.text, table);
  }

  /** A query that uses the table fails with its declaration's error, and not with a second one. */
  addFaulty(name: Text, error: TailraceError): void {
    this.#faulty.set(name.text, error);
  }

  read(name: Text): Relation {
    const table = this.#find(name);
    if (table.spec.role !== 'source') {
      const message = `${name.text} is a sink table, and cannot be read.`;
      throw this.#script.error(
        'sql.table-role',
        name,
        message,
        'Select from the source tables that feed it.',
      );
    }
    this.#used.add(table);
    return this.#sources.scan(table, table.spec);
  }

  write(name: Text): SinkPlan {
    const table = this.#find(name);
    const { spec, schema, partitionBy, options } = table;
    if (spec.role !== 'sink') {
      const message = `${name.text} is a source table, and cannot be written.`;
      throw this.#script.error('sql.table-role', name, message, 'Insert into a table with a sink connector.');
    }
    if (this.#used.has(table)) {
      throw this.#script.unsupported(
        name,
        `a second INSERT into ${name.text}`,
        'Give each INSERT its own sink table.',
      );
    }
    if (!schema.key.length && !spec.changelog) {
      throw this.#script.error(
        'sql.sink-key',
        table.name,
        `The sink table ${name.text} has no primary key, so its rows could not be updated or deleted.`,
        'Add PRIMARY KEY (…) NOT ENFORCED after its columns.',
      );
    }
    const sink: SinkPlan = {
      name: name.text,
      kind: spec.kind,
      topic: resultTopic(this.#pipeline, name.text),
      schema,
      options,
      ...(spec.changelog && { changelog: true }),
      ...(partitionBy.length > 0 && { partitionBy }),
    };
    atTable(this.#script, table.name, () => spec.validate?.(sink));
    this.#used.add(table);
    return sink;
  }

  sources(): SourcePlan[] {
    return this.#sources.plans();
  }

  notes(): string[] {
    return [...this.#tables.values()].flatMap((table) =>
      this.#used.has(table)
        ? table.notes
        : `The table ${table.name.text} is declared, but no INSERT uses it.`,
    );
  }

  #find(name: Text): DeclaredTable {
    const table = this.#tables.get(name.text);
    if (table) return table;
    const faulty = this.#faulty.get(name.text);
    if (faulty) throw faulty;
    const remedy = suggest(
      name.text,
      this.#tables.keys(),
      'Declare it with CREATE TABLE before this statement.',
    );
    throw this.#script.error('sql.unknown-table', name, `There is no table ${name.text}.`, remedy);
  }
}
