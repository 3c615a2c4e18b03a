import type { LogEvent, Origin, RowEvent } from '#capture';
import { qualifiedName, stop } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import type { Database } from '../connection.js';
import { START_OVER } from '../errors.js';
import type { RowShape, RowShapes } from '../row-shape.js';
import { originOf } from '../source-format.js';
import { readTypes, TEXT } from '../values/pg-type.js';
import type { Begin, Change, Message, Relation } from './pgoutput.js';
import { rowImages } from './row-images.js';
import type { TableWatch } from './table-watch.js';

type Events = Pick<LogEvent<never>[], 'push'>;

/** A relation of the log that stands for a captured table. */
interface Route {
  readonly relation: Relation;
  readonly shape: RowShape;
  /** A partition logs old rows by its own replica identity, whatever the message of its table claims. */
  readonly wholeRows: boolean;
  /** Shared by the rows of one transaction. */
  origin?: { readonly of: Begin; readonly value: Origin };
}

/** Decodes rows by the Relation messages before them, which give the columns of their time. */
export class ChangeDecoder {
  readonly #routes = new Map<number, Route>();
  #transaction!: Begin;
  /** A partitioned table whose Relation message came last. That of the partition being written comes next. */
  #parent: CapturedTable | undefined;

  constructor(
    private readonly database: Database,
    private readonly shapes: RowShapes,
    private readonly watch: TableWatch,
  ) {}

  /** Returns a promise only when it must ask the server. */
  decode(message: Exclude<Message, { kind: 'progress' }>, events: Events): Promise<void> | undefined {
    const parent = this.#parent;
    this.#parent = undefined;
    switch (message.kind) {
      case 'begin':
        this.#transaction = message;
        break;
      case 'relation':
        return this.#announce(message, parent);
      case 'change': {
        const route = this.#routes.get(message.relation);
        if (route) events.push(this.#row(route, message));
        break;
      }
      case 'truncate':
        for (const route of message.relations.map((oid) => this.#routes.get(oid))) {
          if (route)
            events.push({ kind: 'truncate', table: route.shape.table.name, origin: this.#origin(route) });
        }
    }
    return undefined;
  }

  /** After the catalog changed, so that rows decode as they would after a restart. */
  async refresh(): Promise<void> {
    for (const { relation } of [...this.#routes.values()]) await this.#route(relation);
  }

  async #announce(relation: Relation, parent: CapturedTable | undefined): Promise<void> {
    const table = await this.#route(relation);
    if (table && this.watch.state(table).partitioned) this.#parent = table;
    const owner = table ?? parent;
    if (owner) this.watch.sawRelation(owner, relation.oid);
  }

  /** By the name of its time, or else by identity, for a table that was renamed and then renamed back. */
  async #route(relation: Relation): Promise<CapturedTable | undefined> {
    const { tables } = this.database.settings;
    const table =
      tables.find(relation.name) ?? tables.all.find((table) => this.watch.state(table).oid === relation.oid);
    this.#routes.delete(relation.oid);
    if (!table) return undefined;

    const types = await this.database.use((session) => readTypes(session, relation.columns));
    const columns = relation.columns.map((column) => ({
      name: column.name,
      type: types.of(column) ?? this.watch.formerType(table, column) ?? TEXT,
    }));
    this.#routes.set(relation.oid, {
      relation,
      shape: this.shapes.of(table, columns, this.#key(table, relation)),
      wholeRows:
        !this.watch.state(table).partitioned ||
        this.watch.state(table).heaps.every(({ identity }) => identity === 'f'),
    });
    return table;
  }

  #key(table: CapturedTable, relation: Relation): readonly string[] {
    const { keys, partitioned } = this.watch.state(table);
    const names = relation.columns.map(({ name }) => name);
    const identity = relation.columns.filter(({ inIdentity }) => inIdentity).map(({ name }) => name);
    const within = (columns: readonly string[]): readonly string[] | undefined =>
      keys.find((key) => key.every((name) => columns.includes(name)));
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

  #row(route: Route, change: Change): RowEvent {
    const { shape } = route;
    const { before, keyOnly, after, unchanged } = rowImages(shape, change, route.wholeRows);
    const origin = this.#origin(route);
    return {
      kind: 'row',
      table: shape.table.name,
      schema: shape.schema,
      before,
      keyOnly,
      after,
      unchanged,
      origin,
    };
  }

  #origin(route: Route): Origin {
    if (route.origin?.of !== this.#transaction) {
      const value = originOf(this.database.settings.database, route.shape.table.name, this.#transaction);
      route.origin = { of: this.#transaction, value };
    }
    return route.origin.value;
  }
}
