import { randomUUID } from 'node:crypto';
import { requireFormat } from '#model';
import { bodyOf, type Cluster, pathOf } from '../cluster.js';
import { isConflict, unexpectedAnswer } from '../refusal.js';

const VERSION = 1;
/** In the form of a hashed key's id, so that no row has it. */
const ID = `~${'0'.repeat(64)}`;

export interface Register {
  /** Changes when an index is lost, and all rows must be delivered again. */
  readonly generation: string;
  readonly indexes: readonly { readonly name: string; readonly uuid: string }[];
}

interface Stored {
  readonly _seq_no: number;
  readonly _primary_term: number;
  readonly _source: Register & { readonly version: unknown };
}

/** The indexes that a pattern has written to. It is one document of the locator, shared by all tasks. */
export class IndexRegister {
  readonly #action: string;

  constructor(
    private readonly cluster: Cluster,
    private readonly locator: string,
    private readonly wildcard: string,
  ) {
    this.#action = `keep track of the indexes ${wildcard} in ${locator}`;
  }

  async read(signal: AbortSignal): Promise<Register | undefined> {
    return (await this.#stored(signal))?._source;
  }

  /** Those of its indexes that are still there. */
  async surviving({ indexes }: Register, signal: AbortSignal): Promise<Register['indexes']> {
    if (!indexes.length) return [];
    const querystring = { flat_settings: true, expand_wildcards: 'all' };
    const request = { method: 'GET', path: pathOf(this.wildcard, '_settings', 'index.uuid'), querystring };
    type Listed = Record<string, { settings?: Record<string, string> }>;
    const listed = await this.cluster.demand<Listed>(this.#action, request, signal);
    const uuids = new Set(Object.values(listed).map((index) => index?.settings?.['index.uuid']));
    return indexes.filter(({ uuid }) => uuids.has(uuid));
  }

  /** Starts a new generation unless there is one with all its indexes. */
  renew(signal: AbortSignal): Promise<Register> {
    return this.#update(signal, async (register) => {
      const indexes = register ? await this.surviving(register, signal) : [];
      return indexes.length === register?.indexes.length ? register : { generation: randomUUID(), indexes };
    });
  }

  /** Must come before the index's first document. */
  async add(name: string, uuid: string, signal: AbortSignal): Promise<void> {
    await this.#update(signal, (register = { generation: randomUUID(), indexes: [] }) => {
      const { generation, indexes } = register;
      const known = indexes.some((index) => index.name === name && index.uuid === uuid);
      return Promise.resolve(known ? register : { generation, indexes: [...indexes, { name, uuid }] });
    });
  }

  async #update(signal: AbortSignal, change: (register?: Register) => Promise<Register>): Promise<Register> {
    for (;;) {
      const stored = await this.#stored(signal);
      const register = await change(stored?._source);
      if (register === stored?._source) return register;
      const querystring = stored
        ? { if_seq_no: stored._seq_no, if_primary_term: stored._primary_term }
        : { op_type: 'create' };
      const body = { version: VERSION, ...register };
      const answer = await this.cluster.request(
        { method: 'PUT', path: pathOf(this.locator, '_doc', ID), querystring, body },
        signal,
      );
      if (isConflict(answer)) continue;
      bodyOf(answer, this.#action);
      return register;
    }
  }

  async #stored(signal: AbortSignal): Promise<Stored | undefined> {
    const answer = await this.cluster.request(
      { method: 'GET', path: pathOf(this.locator, '_doc', ID) },
      signal,
    );
    if (answer.status === 404) return undefined;
    const stored = bodyOf<Stored>(answer, this.#action);
    if (!stored._source) throw unexpectedAnswer(this.#action);
    requireFormat(`The index ${this.locator}`, stored._source.version, VERSION);
    return stored as Stored;
  }
}
