import { messageOf, stop, type TableSchema, TailraceError } from '#model';
import type { DecodedChange, EncodedRecord, EventCodec, EventEncoder, TopicFormat } from './change-event.js';
import { SchemaDecoder, schemaIdOf } from './event-decoder.js';
import { eventEncoder } from './event-encoder.js';
import { envelopeSchema, keySchema } from './event-schemas.js';
import { registerEvolving, type SchemaStore } from './schema-store.js';

export function createCodec(store: SchemaStore): EventCodec {
  return new Codec(store);
}

class Codec implements EventCodec {
  readonly #store: SchemaStore;
  readonly #encoders = new WeakMap<TableSchema, Map<string, Promise<EventEncoder>>>();
  readonly #decoders = new Map<number, SchemaDecoder>();

  constructor(store: SchemaStore) {
    this.#store = store;
  }

  encoder(format: TopicFormat): Promise<EventEncoder> {
    const byTopic = this.#encoders.get(format.schema) ?? new Map<string, Promise<EventEncoder>>();
    let encoder = byTopic.get(format.topic);
    if (!encoder) {
      encoder = this.#register(format);
      encoder.catch(() => byTopic.delete(format.topic));
      this.#encoders.set(format.schema, byTopic.set(format.topic, encoder));
    }
    return encoder;
  }

  async decode(
    topic: string,
    records: readonly EncodedRecord[],
    { before = false } = {},
  ): Promise<DecodedChange[]> {
    const changes: DecodedChange[] = [];
    try {
      for (const { key, value } of records) {
        if (!key) throw new RangeError('It has no key.');
        const keys = this.#known(key) ?? (await this.#load(topic, key));
        const envelope =
          value && (this.#known(value) ?? (await this.#load(topic, value))).envelope(value, before);
        changes.push({
          keyColumns: keys.columns,
          key: keys.key(key),
          after: envelope?.after ?? null,
          before: envelope?.before ?? null,
          revision: envelope?.revision ?? 0,
          tombstone: !value,
          op: envelope?.op ?? 'd',
          time: envelope?.time ?? 0,
        });
      }
    } catch (error) {
      throw undecodable(topic, error);
    }
    return changes;
  }

  async render(topic: string, record: EncodedRecord): Promise<{ key: unknown; value: unknown }> {
    const render = async (data: Buffer | null): Promise<unknown> =>
      data && (this.#known(data) ?? (await this.#load(topic, data))).render(data);
    try {
      return { key: await render(record.key), value: await render(record.value) };
    } catch (error) {
      throw undecodable(topic, error);
    }
  }

  async #register(format: TopicFormat): Promise<EventEncoder> {
    const register = (part: string, schema: object): Promise<number> =>
      registerEvolving(this.#store, `${format.topic}-${part}`, JSON.stringify(schema));
    const ids = await Promise.all([
      register('key', keySchema(format)),
      register('value', envelopeSchema(format)),
    ]);
    return eventEncoder(format, ...ids);
  }

  #known(data: Buffer): SchemaDecoder | undefined {
    return this.#decoders.get(schemaIdOf(data));
  }

  async #load(topic: string, data: Buffer): Promise<SchemaDecoder> {
    const id = schemaIdOf(data);
    const schema = await this.#store.schema(id);
    if (schema === undefined) {
      throw stop(
        'events.unknown-schema',
        `A record of ${topic} uses schema ${id}, which the registry does not have.`,
        'Set TAILRACE_REGISTRY_URL to the registry that the topic was written with. If that is lost, reset the pipeline.',
      );
    }
    // A concurrent call may have loaded it, and its columns must stay the same objects.
    const decoder = this.#decoders.get(id) ?? new SchemaDecoder(schema);
    this.#decoders.set(id, decoder);
    return decoder;
  }
}

function undecodable(topic: string, error: unknown): TailraceError {
  if (error instanceof TailraceError) return error;
  return stop(
    'events.undecodable-record',
    `A record of ${topic} cannot be decoded. ${messageOf(error)}`,
    'Check that TAILRACE_REGISTRY_URL names the registry that the topic was written with. If another program wrote ' +
      'to the topic, stop it and reset the pipeline.',
    error,
  );
}
