import type { Column, TailraceError } from '#model';
import { suggest } from '../planning/context.js';
import type { CreateCatalog, CreateTable, CreateView, Drop, Path, Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import {
  declareCatalog,
  type DeclaredCatalog,
  DEFAULT_CATALOG,
  DEFAULT_DATABASE,
  withCatalogOptions,
} from './catalog-options.js';
import type { DeclaredTable } from './declared-table.js';
import { withBase } from './table-like.js';

/** Where a name without qualifiers is looked for. */
export interface Namespace {
  readonly catalog: string;
  readonly database: string;
}

export interface DeclaredView {
  readonly kind: 'view';
  readonly name: Text;
  readonly definition: CreateView;
  /** The one in which it was declared. */
  readonly namespace: Namespace;
  readonly columns: readonly Column[];
}

type Entry = DeclaredTable | DeclaredView;

/** The catalogs, tables and views declared so far. Databases need no declaration, since a lake may have any. */
export class Catalog {
  readonly #script: Script;
  readonly #catalogs = new Map<string, DeclaredCatalog>([
    [DEFAULT_CATALOG, { defaultDatabase: DEFAULT_DATABASE }],
  ]);
  /** By `nameOf`. */
  readonly #entries = new Map<string, Entry>();
  /** Definitions without their catalog's options, which would make a copy by LIKE write to its base's table. */
  readonly #inheritable = new Map<string, CreateTable>();
  readonly #faulty = new Map<string, TailraceError>();
  #namespace: Namespace = { catalog: DEFAULT_CATALOG, database: DEFAULT_DATABASE };

  constructor(script: Script) {
    this.#script = script;
  }

  get namespace(): Namespace {
    return this.#namespace;
  }

  entries(): Entry[] {
    return [...this.#entries.values()];
  }

  addCatalog(statement: CreateCatalog): void {
    const { name, ifNotExists } = statement;
    if (!this.#catalogs.has(name.text))
      this.#catalogs.set(name.text, declareCatalog(this.#script, statement));
    else if (!ifNotExists) throw this.#duplicate('catalog', name);
  }

  useCatalog(name: Text): void {
    this.#namespace = { catalog: name.text, database: this.#catalog(name).defaultDatabase };
  }

  useDatabase(database: Path): void {
    this.#namespace = this.namespaceOf([...database.qualifiers, database]);
  }

  namespaceOf(qualifiers: readonly Text[], current = this.#namespace): Namespace {
    const catalog = qualifiers.at(-2);
    if (catalog) this.#catalog(catalog);
    return {
      catalog: catalog?.text ?? current.catalog,
      database: qualifiers.at(-1)?.text ?? current.database,
    };
  }

  /** With its catalog and database, unless they are the default ones. */
  nameOf({ text, qualifiers, start, end }: Path, current = this.#namespace): Text {
    const { catalog, database } = this.namespaceOf(qualifiers, current);
    const plain = catalog === DEFAULT_CATALOG && database === DEFAULT_DATABASE;
    return { text: plain ? text : `${catalog}.${database}.${text}`, start, end };
  }

  /** Adds what `declare` gives, unless the statement yields to what is there. */
  create({ name: path, ifNotExists }: CreateTable | CreateView, declare: (name: Text) => Entry): void {
    const name = this.nameOf(path);
    const existing = this.#entries.get(name.text);
    if (existing && ifNotExists) return;
    if (existing) throw this.#duplicate(existing.kind, name);
    this.#entries.set(name.text, declare(name));
  }

  /** A query that uses the name fails with its declaration's error, and not with a second one. */
  addFaulty(name: Text, error: TailraceError): void {
    this.#faulty.set(name.text, error);
  }

  /** The definition with what it takes from LIKE and from its catalog. */
  completed(table: CreateTable): CreateTable {
    const { name, like } = table;
    const base = like && this.#inheritable.get(this.table(like.base).name.text)!;
    const merged = base ? withBase(this.#script, table, like, base) : table;
    this.#inheritable.set(this.nameOf(name).text, merged);
    const { catalog, database } = this.namespaceOf(name.qualifiers);
    return withCatalogOptions(merged, this.#catalogs.get(catalog)!, database);
  }

  drop({ what, name, ifExists }: Drop): void {
    if (ifExists && !this.#entries.has(this.nameOf(name).text)) return;
    const entry = this.find(name);
    if (entry.kind !== what) throw this.#wrongKind(name, entry, `Write DROP ${entry.kind.toUpperCase()}.`);
    this.#entries.delete(entry.name.text);
  }

  table(path: Path): DeclaredTable {
    const entry = this.find(path);
    if (entry.kind === 'table') return entry;
    throw this.#wrongKind(path, entry, 'Name a table here.');
  }

  find(path: Path, current = this.#namespace): Entry {
    const name = this.nameOf(path, current).text;
    const entry = this.#entries.get(name);
    if (entry) return entry;
    const faulty = this.#faulty.get(path.text);
    if (faulty) throw faulty;
    const elsewhere = this.entries().find(({ definition }) => definition.name.text === path.text)?.name.text;
    const remedy = elsewhere
      ? `Did you mean ${elsewhere === path.text ? `${DEFAULT_CATALOG}.${DEFAULT_DATABASE}.` : ''}${elsewhere}?`
      : suggest(name, this.#entries.keys(), 'Declare it with CREATE TABLE before this statement.');
    throw this.#script.error('sql.unknown-table', path, `There is no table ${name}.`, remedy);
  }

  #catalog(name: Text): DeclaredCatalog {
    const catalog = this.#catalogs.get(name.text);
    if (catalog) return catalog;
    const faulty = this.#faulty.get(name.text);
    if (faulty) throw faulty;
    const remedy = suggest(
      name.text,
      this.#catalogs.keys(),
      'Declare it with CREATE CATALOG before this statement.',
    );
    throw this.#script.error('sql.unknown-catalog', name, `There is no catalog ${name.text}.`, remedy);
  }

  #duplicate(what: string, name: Text): TailraceError {
    return this.#script.error(
      'sql.duplicate',
      name,
      `The ${what} ${name.text} is already declared.`,
      'Rename one.',
    );
  }

  #wrongKind(path: Path, { name, kind }: Entry, remedy: string): TailraceError {
    return this.#script.error('sql.table-role', path, `${name.text} is a ${kind}.`, remedy);
  }
}
