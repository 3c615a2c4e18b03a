import { describe, expect, test } from 'vitest';
import type { ChangeEvent } from '#events';
import { column, formatOf, ID, memoryCodec, SAMPLES, SOURCE } from './samples.js';

const created = (after): ChangeEvent => ({ op: 'c', before: null, after, source: SOURCE });

async function encode(columns, event: ChangeEvent) {
  const { codec, schemas } = memoryCodec();
  const encoder = await codec.encoder(formatOf(columns));
  const record = { key: encoder.key([(event.after ?? event.before)![0]!]), value: encoder.value(event) };
  return { codec, schemas, record };
}

const fieldsOf = (envelope: string) => JSON.parse(envelope).fields[0].type[1].fields.map(({ name }) => name);

describe('encoding', () => {
  test('every type and semantic comes back with its exact column and value', async () => {
    const columns = SAMPLES.map(([each]) => each);
    const row = SAMPLES.map(([, value]) => value);
    const { codec, record } = await encode(columns, { op: 'u', before: row, after: row, source: SOURCE });
    const [first, second] = await codec.decode('t', [record, record]);
    expect(first).toEqual({
      before: null,
      revision: 0,
      keyColumns: [ID],
      key: [row[0]],
      after: { columns, row },
      tombstone: false,
      op: 'u',
      time: SOURCE.time,
    });
    expect(second!.after!.columns).toBe(first!.after!.columns);
    expect(second!.keyColumns).toBe(first!.keyColumns);
  });

  test('the wire schemas are pinned', async () => {
    const { schemas, record } = await encode(
      SAMPLES.map(([each]) => each),
      created(SAMPLES.map(([, value]) => value)),
    );
    expect(record.key.toString('hex')).toBe('00000000018280808080808020');
    await expect(`${schemas[1]!.replaceAll('{"name"', '\n{"name"')}\n`).toMatchFileSnapshot(
      'envelope-schema.snap',
    );
  });

  test('key schemas keep their text in every release, or compaction would keep old rows', async () => {
    const { codec, schemas } = memoryCodec();
    const columns = SAMPLES.map(([each]) => ({ ...each, nullable: false }));
    await codec.encoder({ ...formatOf([]), schema: { columns, key: columns.map((_, index) => index) } });
    await expect(`${schemas[0]!.replaceAll('{"name"', '\n{"name"')}\n`).toMatchFileSnapshot(
      'key-schema.snap',
    );
  });

  test("a key's bytes survive other columns' DDL and a new label of its enum", async () => {
    const { codec } = memoryCodec();
    const size = (...allowed) => column('size', 'STRING', false, { name: 'enum', allowed });
    const old = await codec.encoder(formatOf([size('s'), column('n', 'VARIABLE_DECIMAL')]));
    const columns = [column('a-b', 'INT', false), size('s', 'm')];
    const changed = await codec.encoder({ ...formatOf([]), schema: { columns, key: [1] } });
    expect(changed.key(['s'])).toEqual(old.key(['s']));
  });

  test('any names give distinct fields that do not depend on their neighbours', async () => {
    const names = [
      '9-items',
      'a-b',
      'a_b',
      'a b',
      'a_u002db',
      '数量',
      '单价',
      '__proto__',
      'constructor',
      '😀',
    ];
    const columns = [ID, ...names.map((name) => column(name, 'INT'))];
    const { codec, schemas, record } = await encode(
      columns,
      created([1n, ...names.map((_, index) => index)]),
    );
    const fields = fieldsOf(schemas[1]!);
    expect(new Set(fields).size).toBe(columns.length);
    for (const field of fields) expect(field).toMatch(/^(?!__proto__)[A-Za-z_]\w*$/);
    expect((await codec.decode('t', [record]))[0]!.after!.columns).toEqual(columns);
    expect(Object.keys(((await codec.render('t', record)).value as any).after)).toEqual(['id', ...names]);
    const alone = await encode([ID, column('a-b', 'INT')], created([1n, 1]));
    expect(fieldsOf(alone.schemas[1]!)[1]).toBe(fields[2]);
  });

  test('a delete may hold only its key, and is told from its tombstone', async () => {
    const columns = [ID, column('name', 'STRING', false)];
    const { codec, record } = await encode(columns, {
      op: 'd',
      before: [7n, null],
      after: null,
      source: SOURCE,
    });
    expect(await codec.decode('t', [record, { key: record.key, value: null }])).toMatchObject([
      { key: [7n], after: null, tombstone: false, time: SOURCE.time },
      { key: [7n], after: null, tombstone: true, time: 0 },
    ]);
  });

  test.each([
    ['TINYINT', 128],
    ['SMALLINT', -32769],
    ['INT', 2 ** 31],
    ['INT', 1.5],
    ['BIGINT', 2n ** 63n],
    ['FLOAT', 1e300],
    ['STRING', 'half \ud83d'],
    ['VARIABLE_DECIMAL', 'NaN'],
    [{ kind: 'DECIMAL', precision: 3, scale: 1 }, -1000n],
    [{ kind: 'TIMESTAMP', precision: 3 }, 1000n],
    [{ kind: 'TIMESTAMP', precision: 6 }, 2n ** 63n * 1000n],
    [{ kind: 'ARRAY', element: { kind: 'TINYINT' } }, [1, 300]],
  ])(
    '%j stops at %s, naming the topic and the column, and the encoder goes on working',
    async (type, value) => {
      const { codec } = memoryCodec();
      const encoder = await codec.encoder(formatOf([ID, column('odd', type as any)]));
      const message = expect.stringMatching(/column odd .* shop\.mysql\.db\.items/);
      expect(() => encoder.value(created([1n, value]))).toThrow(
        expect.objectContaining({ code: 'events.unencodable-value', severity: 'stop', message }),
      );
      const [change] = await codec.decode('t', [
        { key: encoder.key([1n]), value: encoder.value(created([1n, null])) },
      ]);
      expect(change!.after!.row).toEqual([1n, null]);
    },
  );

  test('a failed registration is tried again, and a good one is not', async () => {
    const { codec, store } = memoryCodec();
    const { register } = store;
    const format = formatOf([ID]);
    store.register = () => Promise.reject(new Error('away'));
    await expect(codec.encoder(format)).rejects.toThrow('away');
    store.register = register;
    expect(await codec.encoder(format)).toBe(await codec.encoder({ ...format }));
  });
});

describe('decoding', () => {
  test('a damaged or foreign record stops, naming its topic', async () => {
    const { codec, record } = await encode([ID, column('name', 'STRING')], created([1n, 'abc']));
    const { key, value } = record;
    const damaged = [
      { key: null, value },
      { key, value: Buffer.from('{"json":1}') },
      { key, value: key },
      { key, value: Buffer.concat([value, Buffer.from([0])]) },
      { key, value: Buffer.from([0, 0, 0, 0, 99, 0]) },
      ...Array.from(value, (_, size) => ({ key, value: value.subarray(0, size) })),
    ];
    for (const each of damaged) {
      await expect(codec.decode('the.topic', [each])).rejects.toMatchObject({
        severity: 'stop',
        message: expect.stringContaining('the.topic'),
      });
    }
  });

  test("a later release's schema is refused", async () => {
    const { codec, schemas, record } = await encode([ID], created([1n]));
    schemas[1] = schemas[1]!.replace('"tailrace.format":1', '"tailrace.format":2');
    await expect(codec.decode('t', [record])).rejects.toMatchObject({ code: 'format.unknown-version' });
  });

  test('rendering gives the whole envelope as exact, readable JSON', async () => {
    const after = SAMPLES.map(([, value]) => value);
    const columns = SAMPLES.map(([each]) => each);
    const { codec, record } = await encode(columns, { op: 'r', before: null, after, source: SOURCE });
    expect(JSON.parse(JSON.stringify(await codec.render('t', record)))).toMatchObject({
      key: { id: '9007199254740993' },
      value: {
        op: 'r',
        before: null,
        after: {
          fine: '0.000000010',
          date: '1000-01-01',
          time: '-838:59:59',
          at6: '9999-12-31T23:59:59.999999',
        },
        source: { snapshot: 'true', db: 'db', table: 'items', pos: 4, ts_ns: '1700000000123000000' },
      },
    });
  });
});
