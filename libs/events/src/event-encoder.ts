import { createRequire } from 'node:module';
import { ByteWriter, type Column, type Row } from '#model';
import type { ChangeEvent, EventEncoder, TopicFormat } from './change-event.js';
import { keyColumns } from './event-schemas.js';
import { rowWriter } from './row-writer.js';

const { version } = createRequire(import.meta.url)('tailrace/package.json') as { version: string };

const text = (name: string, nullable = false): Column => ({ name, type: { kind: 'STRING' }, nullable });
const long = (name: string, nullable = true): Column => ({ name, type: { kind: 'BIGINT' }, nullable });

const SOURCE_START = [text('version'), text('connector'), text('name'), long('source.ts_ms', false)];
const SOURCE_END = [text('db'), text('sequence', true), long('source.ts_us'), long('source.ts_ns')];
const TAIL = [text('transaction', true), text('op'), long('ts_ms'), long('ts_us'), long('ts_ns')];

/** A writer that one large row has grown past this is let go. */
const KEPT_BYTES = 1 << 20;

/** Writes what `keySchema` and `envelopeSchema` describe, in Confluent's framing. */
export function eventEncoder(format: TopicFormat, keyId: number, valueId: number): EventEncoder {
  const { topic } = format;
  const writeKey = rowWriter(topic, keyColumns(format));
  const writeRow = rowWriter(topic, format.schema.columns, true);
  const writeSourceFields = rowWriter(topic, format.source.fields);
  const commonSource = commonSourceBytes(format);
  const tail = tailBytes(topic);
  let out = new ByteWriter();

  function begin(id: number): void {
    if (out.buffer.length > KEPT_BYTES) out = new ByteWriter();
    out.length = 0;
    out.byte(0);
    out.int32(id);
  }

  function image(row: Row | null): void {
    out.varint(row ? 1 : 0);
    if (row) writeRow(out, row);
  }

  return {
    key(key) {
      begin(keyId);
      writeKey(out, key);
      return out.take();
    },
    value(event) {
      begin(valueId);
      image(event.before);
      image(event.after);
      out.bytes(commonSource(event));
      writeSourceFields(out, event.source.fields);
      out.bytes(tail(event.op));
      return out.take();
    },
  };
}

/** The source block's common fields, which are encoded again only when they differ from the last event's. */
function commonSourceBytes({ topic, source, sourceName }: TopicFormat): (event: ChangeEvent) => Buffer {
  const writeStart = rowWriter(topic, SOURCE_START);
  const writeEnd = rowWriter(topic, SOURCE_END);
  const out = new ByteWriter();
  let last: { time: number; database: string; snapshot: boolean; bytes: Buffer } | undefined;
  return ({ op, source: { time, database } }) => {
    const snapshot = op === 'r';
    if (last?.time === time && last.database === database && last.snapshot === snapshot) return last.bytes;
    const [millis, micros, nanos] = inThreeUnits(time);
    out.length = 0;
    writeStart(out, [version, source.connector, sourceName, millis]);
    // `snapshot` has a default, so its union has the string first.
    out.varint(0);
    out.text(String(snapshot));
    writeEnd(out, [database, null, micros, nanos]);
    last = { time, database, snapshot, bytes: out.take() };
    return last.bytes;
  };
}

/** All that follows the source block, encoded once a millisecond for each op. */
function tailBytes(topic: string): (op: ChangeEvent['op']) => Buffer {
  const write = rowWriter(topic, TAIL);
  const out = new ByteWriter();
  const last = new Map<string, { now: number; bytes: Buffer }>();
  return (op) => {
    const now = Date.now();
    const known = last.get(op);
    if (known?.now === now) return known.bytes;
    write(out, [null, op, ...inThreeUnits(now)]);
    const bytes = out.take();
    last.set(op, { now, bytes });
    return bytes;
  };
}

function inThreeUnits(time: number): [bigint, bigint, bigint] {
  const millis = BigInt(Math.floor(time));
  return [millis, millis * 1000n, millis * 1_000_000n];
}
