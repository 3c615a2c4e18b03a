import { isDeepStrictEqual } from 'node:util';
import type { ChangeEvent, EventCodec, EventEncoder, TopicFormat } from '#events';
import type { Header } from '#kafka';
import { type Column, partitionOf, type TableSchema } from '#model';
import type { Destination, Outbox } from './outbox.js';
import { NO_HEADERS } from './record-pack.js';
import { requireFit } from './record-size.js';
import { type RowKey, rowKey } from './row-key.js';
import type { Origin } from './source-connector.js';
import type { MirroredRow, TopicMirror } from './topic-mirror.js';

interface WriterParts {
  readonly to: Destination;
  readonly format: Omit<TopicFormat, 'schema'>;
  readonly partitions: number;
  readonly codec: EventCodec;
  readonly outbox: Outbox;
  readonly mirror: TopicMirror;
}

/** Encodes one table's changes as Debezium's records, into the outbox. */
export class ChangeWriter {
  readonly #parts: WriterParts;
  readonly #earlierSchemas = new WeakMap<readonly Column[], TableSchema>();
  #schema: TableSchema | undefined;
  #encoder!: EventEncoder;

  constructor(parts: WriterParts) {
    this.#parts = parts;
  }

  /** Sets the schema of the rows that follow. */
  async use(schema: TableSchema): Promise<void> {
    if (isDeepStrictEqual(schema, this.#schema)) return;
    this.#encoder = await this.#parts.codec.encoder({ ...this.#parts.format, schema });
    this.#schema = schema;
  }

  keySchemaId(key: RowKey): number {
    return this.#encoder.key(key.values).readInt32BE(1);
  }

  /** Names the other half of a change of key. */
  header(name: 'oldkey' | 'newkey', key: RowKey): Header[] {
    return [{ key: `__debezium.${name}`, value: this.#encoder.key(key.values) }];
  }

  write(key: RowKey, event: ChangeEvent, headers?: readonly Header[]): void {
    const { mirror } = this.#parts;
    const bytes = this.#encoder.key(key.values);
    // Compaction would keep a key's old bytes for ever. Their tombstone goes first, since readers take it for a delete.
    const live = mirror.isOpen ? mirror.get(key.id) : undefined;
    if (live && !live.key.equals(bytes)) this.#add(key, live.key, null);
    this.#add(key, bytes, this.#encoder.value(event), headers);
    if (event.op === 'd') this.#add(key, bytes, null);
  }

  /** Deletes rows as the topic has them: under their own key bytes, with the columns of their time. */
  async delete(rows: readonly MirroredRow[], source: Origin): Promise<void> {
    const { codec, format } = this.#parts;
    const changes = await codec.decode(format.topic, rows);
    let current: { schema: TableSchema; encoder: EventEncoder } | undefined;
    for (const [index, { keyColumns, after }] of changes.entries()) {
      const schema = this.#earlierSchema(after!.columns, keyColumns);
      if (current?.schema !== schema)
        current = { schema, encoder: await codec.encoder({ ...format, schema }) };
      const key = rowKey(schema, after!.row);
      const bytes = rows[index]!.key;
      this.#add(key, bytes, current.encoder.value({ op: 'd', before: after!.row, after: null, source }));
      this.#add(key, bytes, null);
    }
  }

  #earlierSchema(columns: readonly Column[], keyColumns: readonly Column[]): TableSchema {
    let schema = this.#earlierSchemas.get(columns);
    if (!schema) {
      const key = keyColumns.map(({ name }) => columns.findIndex((column) => column.name === name));
      this.#earlierSchemas.set(columns, (schema = { columns, key }));
    }
    return schema;
  }

  #add(row: RowKey, key: Buffer, value: Buffer | null, headers = NO_HEADERS): void {
    const { to, partitions, outbox, mirror } = this.#parts;
    const { id } = row;
    const record = {
      table: to.table,
      topic: to.topic,
      partition: partitionOf(id, partitions),
      id,
      row,
      key,
      value,
      headers,
    };
    requireFit(record);
    outbox.add(record);
    mirror.note(record);
  }
}
