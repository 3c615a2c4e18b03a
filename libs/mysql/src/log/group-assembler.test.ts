import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import type { Server } from '../server.js';
import { EVENT } from './events.js';
import { GroupAssembler } from './group-assembler.js';

// Events that the servers under test cannot be made to write, built as the protocol describes them.

const FILE = 'binlog.000007';
const WRITE_ROWS = 30;

function int(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, Math.min(size, 6));
  return bytes;
}

function bare(type: number, body: Buffer, end = 0, flags = 0): Buffer {
  const header = [
    int(1, 4),
    int(type, 1),
    int(1, 4),
    int(19 + body.length, 4),
    int(end % 2 ** 32, 4),
    int(flags, 2),
  ];
  return Buffer.concat([...header, body]);
}

function event(type: number, body: Buffer, end: number, flags = 0): Buffer {
  const raw = bare(type, body, end, flags);
  return Buffer.concat([raw, int(crc32(raw), 4)]);
}

const query = (text: string) => Buffer.concat([Buffer.alloc(14), Buffer.from(text)]);
const format = (end: number) => bare(EVENT.format, Buffer.from([1, 0, 0, 0, 0]), end);
const rotate = (offset: number, file = FILE) => Buffer.concat([int(offset, 8), Buffer.from(file)]);

/** A transaction whose events end at these offsets. */
const transaction = (...ends: number[]) => [
  event(EVENT.query, query('BEGIN'), ends[0]),
  ...ends.slice(1, -1).map((end) => event(WRITE_ROWS, Buffer.alloc(9), end)),
  event(EVENT.xid, Buffer.alloc(8), ends.at(-1)!),
];

/** The type of each event, and each group's outcome and end. */
function read(offset: number, events: Buffer[], dumpedFrom = offset): (number | string)[] {
  const server = { identity: 'a', mariadb: false } as Server;
  const assembler = new GroupAssembler(
    server,
    { version: 1, place: { server: 'a', file: FILE, offset } },
    undefined,
  );
  const steps = assembler.read([bare(EVENT.rotate, rotate(dumpedFrom)), format(0), ...events]);
  return [...steps].map(({ group, event }) => event?.type ?? `${group.outcome} ${group.end.place?.offset}`);
}

const G = 2 ** 30;

test('offsets keep rising past 2^31 and 2^32', () => {
  expect(read(G, transaction(G + 50, 2 * G, 3 * G, 4 * G + 5, 4 * G + 40)).slice(1)).toEqual([
    ...[WRITE_ROWS, WRITE_ROWS, WRITE_ROWS],
    `commit ${4 * G + 40}`,
  ]);
});

test('a position past 2^32 is resumed by passing over the start of its file', () => {
  const events = [
    ...transaction(G, 2 * G, 3 * G, 4 * G + 40),
    ...transaction(4 * G + 90, 4 * G + 120, 4 * G + 150),
  ];
  expect(read(4 * G + 40, events, 4)).toEqual([`commit ${4 * G + 40}`, WRITE_ROWS, `commit ${4 * G + 150}`]);
});

test('a transaction that a crash cut short is rolled back', () => {
  const cut = [
    ...transaction(200, 300, 400).slice(0, -1),
    event(EVENT.rotate, rotate(4, 'binlog.000008'), 0),
    format(120),
  ];
  expect(read(100, cut)).toEqual(['commit 100', WRITE_ROWS, 'rollback 120']);
});

test('an event of an unknown type is a stop, unless the server marks it as ignorable', () => {
  expect(() => read(100, [event(99, Buffer.alloc(1), 200)])).toThrow(/unknown type 99/);
  expect(read(100, [event(99, Buffer.alloc(1), 200, 0x80)])).toEqual(['commit 100', 'commit 200']);
});

test('an incident, and an event that fails its checksum, are stops', () => {
  expect(() => read(100, [event(EVENT.incident, Buffer.alloc(3), 200)])).toThrow(/failed to log/);
  expect(() => read(100, [event(EVENT.xid, Buffer.alloc(8), 200).fill(1, 20, 21)])).toThrow(/damaged/);
});

test('a compressed transaction is unpacked, and ends where its payload does', () => {
  const inner = [
    bare(EVENT.query, query('BEGIN')),
    bare(WRITE_ROWS, Buffer.alloc(3000, 7)),
    bare(EVENT.xid, Buffer.alloc(8)),
  ];
  // A zstd frame with one stored block for each event.
  const blocks = inner.flatMap((data, at) => [int(data.length * 8 + Number(at === 2), 3), data]);
  const fields = Buffer.from([2, 1, 0, 0]);
  const payload = Buffer.concat([fields, int(0xfd2fb528, 4), Buffer.from([0, 0x38]), ...blocks]);
  const events = [event(EVENT.anonymousGtid, Buffer.alloc(25), 150), event(EVENT.payload, payload, 4000)];
  expect(read(100, events)).toEqual(['commit 100', WRITE_ROWS, 'commit 4000']);
});

test('after a failover there is no place to resume from until all that may have been read is behind', () => {
  const server = { identity: 'b', mariadb: false } as Server;
  const assembler = new GroupAssembler(
    server,
    { version: 1, gtids: '' },
    { server: 'b', file: FILE, offset: 900 },
  );
  const skippedTo = event(EVENT.heartbeat, Buffer.from(FILE), 900);
  const steps = assembler.read([
    bare(EVENT.rotate, rotate(4)),
    format(120),
    ...transaction(200, 300),
    skippedTo,
  ]);
  expect([...steps].map(({ group }) => group.end.place?.offset)).toEqual([undefined, undefined, 900]);
});
