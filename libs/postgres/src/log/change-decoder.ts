import { type Lineage, type LogEvent, type Origin, type RowEvent, START_OVER } from '#capture';
import { qualifiedName, stop } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import type { Database } from '../connection.js';
import { lineageOf, type RowShape, type RowShapes } from '../row-shape.js';
import { originOf } from '../source-format.js';
import { asTrouble } from '../troubles.js';
import { readTypes, TEXT } from '../values/pg-type.js';
import { numberColumns } from './column-numbers.js';
import type { Begin, Change, Message, Relation } from './pgoutput.js';
import { rowImages } from './row-images.js';
import type { TableMemos } from './table-memos.js';
import { errorOf, type Notice } from './table-notices.js';
import { attributesOf } from './table-state.js';
import type { TableWatch } from './table-watch.js';

type Trouble = Extract<Notice, { kind: 'trouble' }>;
type Events = Pick<LogEvent<never>[], 'push'>;

/** A relation of the log that stands for a captured table. */
interface Route {
  readonly shape: RowShape;
  /** A partition logs old rows by its own replica identity, whatever the message of its table claims. */
  readonly wholeRows: boolean;
  /** Shared by the rows of one transaction. */
  origin?: { readonly of: Begin; readonly value: Origin };
}

/** Decodes rows by the Relation messages before them, which give the columns of their time. */
export class ChangeDecoder {
  readonly #relations = new Map<number, Relation>();
  /** Worked out at a relation's first change. Null for one that stands for no captured table. */
  readonly #routes = new Map<number, Route | Trouble | null>();
  /** Those that were found beyond doubt, which no later DDL can raise. */
  readonly #lineages = new WeakMap<Relation, Lineage>();
  #transaction!: Begin;
  /** A partitioned table whose Relation message came last. That of the partition being written comes next. */
  #parent: CapturedTable | undefined;

  constructor(
    private readonly database: Database,
    private readonly shapes: RowShapes,
    private readonly memos: TableMemos,
    private readonly watch: TableWatch,
  ) {}

  /** Returns a promise only when it may have to ask the server. */
  decode(message: Exclude<Message, { kind: 'progress' }>, events: Events): Promise<void> | undefined {
    const parent = this.#parent;
    this.#parent = undefined;
    switch (message.kind) {
      case 'begin':
        this.#transaction = message;
        return undefined;
      case 'relation':
        this.#announce(message, parent);
        return undefined;
      case 'change': {
        const route = this.#routes.get(message.relation);
        if (route === undefined)
          return this.#route(message.relation).then(() => this.decode(message, events));
        if (route) events.push('error' in route ? route : this.#row(route, message));
        return undefined;
      }
      case 'truncate':
        this.#truncate(message.relations, events);
        return undefined;
    }
  }

  /** After the memos changed, so that rows decode as they would after a restart. */
  forgetRoutes(): void {
    this.#routes.clear();
  }

  #announce(relation: Relation, parent: CapturedTable | undefined): void {
    this.#relations.set(relation.oid, relation);
    this.#routes.delete(relation.oid);
    const table = this.memos.tableOf(relation.name, relation.oid);
    if (table && this.memos.state(table)?.partitioned) this.#parent = table;
    const owner = table ?? parent;
    if (owner) this.watch.sawRelation(owner, relation.oid);
  }

  #truncate(relations: readonly number[], events: Events): void {
    for (const oid of relations) {
      const table = this.memos.tableOf(this.#relations.get(oid)!.name, oid)?.name;
      if (!table) continue;
      const origin = originOf(this.database.settings.database, table, this.#transaction);
      events.push({ kind: 'truncate', table, origin });
    }
  }

  async #route(oid: number): Promise<void> {
    const relation = this.#relations.get(oid)!;
    const table = this.memos.tableOf(relation.name, oid);
    const route = table
      ? await this.#routeTo(table, relation).catch((error) => this.#trouble(table, error))
      : null;
    this.#routes.set(oid, route);
  }

  async #routeTo(table: CapturedTable, relation: Relation): Promise<Route> {
    const { partitioned, heaps, trouble } = this.memos.state(table)!;
    if (trouble) throw errorOf(trouble);
    const types = await this.database.use((session) => readTypes(session, relation.columns));
    const columns = relation.columns.map((column) => ({
      name: column.name,
      type: types.of(column) ?? this.memos.formerType(table, column) ?? TEXT,
    }));
    return {
      shape: this.shapes.of(table, columns, this.#key(table, relation), this.#lineage(table, relation)),
      wholeRows: !partitioned || heaps.every(({ identity }) => identity === 'f'),
    };
  }

  /** Columns in doubt have the table read again. Those of a table that is not known between two states go by name. */
  #lineage(table: CapturedTable, relation: Relation): Lineage | undefined {
    const known = this.#lineages.get(relation);
    if (known) return known;
    const state = this.memos.state(table)!;
    const later = attributesOf(state);
    const earlier = state.owed?.since ?? later;
    const names = relation.columns.map(({ name }) => name);
    const bracketed = !state.gone && earlier.oid === relation.oid && later.oid === relation.oid;
    const numbers = bracketed ? numberColumns(names, earlier, later) : undefined;
    const lineage = numbers && lineageOf(relation.oid, numbers);
    if (lineage && !numbers.includes(null)) this.#lineages.set(relation, lineage);
    else if (!state.owed?.reason) this.watch.doubtColumns(table);
    return lineage;
  }

  #trouble({ name }: CapturedTable, error: unknown): Trouble {
    return { kind: 'trouble', table: name, error: asTrouble(this.database.settings, error) };
  }

  #key(table: CapturedTable, relation: Relation): readonly string[] {
    const { keys, partitioned } = this.memos.state(table)!;
    const names = relation.columns.map(({ name }) => name);
    const identity = relation.columns.filter(({ inIdentity }) => inIdentity).map(({ name }) => name);
    const within = (columns: readonly string[]): readonly string[] | undefined =>
      keys.find((key) => key.length > 0 && key.every((name) => columns.includes(name)));
    // With no replica identity the server allows only inserts, and a partitioned table's own is never used.
    const key = within(identity) ?? (partitioned || !identity.length ? within(names) : undefined);
    if (key) return key;
    if (relation.identity === 'd' && identity.length) return identity;
    throw stop(
      'postgres.replica-identity',
      `The log holds changes of ${qualifiedName(table.name)} from a time when its replica identity did not hold its key.`,
      START_OVER,
    );
  }

  #row(route: Route, change: Change): RowEvent | Trouble {
    const { table, schema } = route.shape;
    try {
      const { before, keyOnly, after, unchanged } = rowImages(route.shape, change, route.wholeRows);
      const origin = this.#origin(route);
      return { kind: 'row', table: table.name, schema, before, keyOnly, after, unchanged, origin };
    } catch (error) {
      return this.#trouble(table, error);
    }
  }

  #origin(route: Route): Origin {
    if (route.origin?.of !== this.#transaction) {
      const value = originOf(this.database.settings.database, route.shape.table.name, this.#transaction);
      route.origin = { of: this.#transaction, value };
    }
    return route.origin.value;
  }
}
