import { asProblems, isOutage, outage, qualifiedName, type TableName, type TailraceError } from '#model';
import type { Properties, Storage } from '../../storage/storage.js';
import { metadataOf } from '../format/metadata-json.js';
import { currentSchema, partitionSpec } from '../format/metadata.js';
import { firstMetadata } from '../format/next-metadata.js';
import type { Table, TableDefinition, TableUpdates } from '../format/table.js';
import type { Catalog, CommitOutcome } from './catalog.js';
import { RestClient, type RestRequest } from './rest-client.js';
import { commitRequest } from './rest-commit.js';
import { errorTypeOf, type Reply } from './rest-http.js';
import { storageProperties, TableStores } from './table-stores.js';

export class RestCatalog implements Catalog {
  readonly #client: RestClient;
  readonly #stores = new TableStores();
  readonly #etags = new WeakMap<Table, string>();
  /** Asks for keys to the files, unless the user has given some. */
  readonly #delegation: Properties;

  constructor(properties: Properties) {
    this.#client = new RestClient(properties);
    const hasKeys = properties['s3.access-key-id'] ?? process.env.AWS_ACCESS_KEY_ID;
    this.#delegation = hasKeys ? {} : { 'x-iceberg-access-delegation': 'vended-credentials' };
  }

  async load(name: TableName): Promise<Table | undefined> {
    const reply = await this.#get(name);
    return reply && this.#loaded(name, reply);
  }

  async create(name: TableName, definition: TableDefinition): Promise<Table> {
    const metadata = firstMetadata('', definition);
    const request = {
      path: pathOf(name).slice(0, -1),
      headers: this.#delegation,
      body: {
        name: name.name,
        schema: currentSchema(metadata),
        'partition-spec': partitionSpec(metadata),
        properties: { ...metadata.properties, 'format-version': '2' },
      },
    };
    const existing = await this.load(name);
    if (existing) return existing;
    await this.#createNamespace(levelsOf(name));
    const reply = await this.#client.send(request);
    if (reply.status === 200) return this.#loaded(name, reply);
    // Servers differ in how they answer the loser of a race.
    const winner = await this.load(name);
    if (winner) return winner;
    throw this.#client.refusal(reply, `create the table ${qualifiedName(name)}`);
  }

  async commit(base: Table, updates: TableUpdates): Promise<CommitOutcome> {
    const { name } = base;
    const identifier = { namespace: levelsOf(name), name: name.name };
    const body = { identifier, ...commitRequest(base.metadata, updates) };
    await this.#client.prepare();
    try {
      return await this.#outcome(base, updates, await this.#client.send({ path: pathOf(name), body }));
    } catch (error) {
      if (isOutage(error)) return { kind: 'unknown', cause: error };
      throw error;
    }
  }

  async refresh(table: Table): Promise<Table | undefined> {
    const reply = await this.#get(table.name, this.#etags.get(table));
    if (!reply) return undefined;
    if (reply.status === 304) return table;
    const loaded = await this.#loaded(table.name, reply);
    if (loaded.version !== table.version) return loaded;
    if (reply.etag) this.#etags.set(table, reply.etag);
    return table;
  }

  async check(): Promise<TailraceError[]> {
    try {
      const reply = await this.#client.send({ path: ['namespaces'] });
      // A login may have rights to its own namespace only.
      return reply.status === 200 || reply.status === 403
        ? []
        : [this.#client.refusal(reply, 'list its namespaces')];
    } catch (error) {
      return asProblems(error);
    }
  }

  close(): void {
    this.#client.close();
    this.#stores.close();
  }

  async #outcome(base: Table, { snapshot }: TableUpdates, reply: Reply): Promise<CommitOutcome> {
    const { name, storage } = base;
    const { status } = reply;
    if (status === 200 && reply.body?.metadata)
      return { kind: 'committed', table: this.#table(name, reply, storage) };
    const cause = this.#client.refusal(reply, `commit to the table ${qualifiedName(name)}`);
    const unknown = { kind: 'unknown', cause: outage(cause.code, cause.message, cause.remedy) } as const;
    if (status < 300) return unknown;
    if (![400, 404, 409].includes(status)) throw cause;

    const latest = await this.refresh(base);
    // A gateway may send a commit twice, and report that the second met the first.
    if (latest?.metadata.snapshots.some((each) => each['snapshot-id'] === snapshot?.['snapshot-id']))
      return unknown;
    // A commit to another branch takes the sequence number, which no requirement covers and some servers call invalid.
    if (status === 409 || latest !== base) return { kind: 'conflict' };
    throw cause;
  }

  async #get(name: TableName, etag?: string): Promise<Reply | undefined> {
    const headers = { ...this.#delegation, ...(etag && { 'if-none-match': etag }) };
    const reply = await this.#client.send({ path: pathOf(name), headers });
    if (reply.status === 200 || reply.status === 304) return reply;
    // A 404 from a gateway in front of the catalog does not say that the table is gone.
    if (reply.status === 404 && errorTypeOf(reply) !== undefined) return undefined;
    throw this.#client.refusal(reply, `load the table ${qualifiedName(name)}`);
  }

  async #createNamespace(namespace: readonly string[]): Promise<void> {
    const exists = async (): Promise<boolean> =>
      (await this.#client.send({ path: ['namespaces', namespace] })).status !== 404;
    if (namespace.length === 0 || (await exists())) return;
    await this.#createNamespace(namespace.slice(0, -1));
    const reply = await this.#client.send({ path: ['namespaces'], body: { namespace, properties: {} } });
    if (reply.status === 200 || (await exists())) return;
    throw this.#client.refusal(reply, `create the namespace ${namespace.join('.')}`);
  }

  async #loaded(name: TableName, reply: Reply): Promise<Table> {
    const catalog = await this.#client.properties();
    const location = String((reply.body?.metadata as Properties | undefined)?.location);
    const storage = this.#stores.storageFor(
      location,
      storageProperties(catalog, reply.body ?? {}, location),
      async () => storageProperties(catalog, (await this.#get(name))?.body ?? {}, location),
    );
    return this.#table(name, reply, storage);
  }

  #table(name: TableName, { body, etag }: Reply, storage: Storage): Table {
    const metadata = metadataOf(body?.metadata ?? {}, qualifiedName(name));
    const version = [metadata['table-uuid'], metadata['last-updated-ms'], body?.['metadata-location']];
    const table = { name, metadata, version: JSON.stringify(version), storage };
    if (etag) this.#etags.set(table, etag);
    return table;
  }
}

function levelsOf({ namespace }: TableName): string[] {
  return namespace.split('.');
}

function pathOf(name: TableName): RestRequest['path'] {
  return ['namespaces', levelsOf(name), 'tables', name.name];
}
