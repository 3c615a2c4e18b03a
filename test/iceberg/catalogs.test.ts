import { describe, expect, it } from 'vitest';
import { buildSnapshot, discardSnapshot } from '../../libs/lake/src/iceberg/format/build-snapshot.js';
import {
  ancestry,
  currentSchema,
  currentSnapshot,
  partitionSpec,
} from '../../libs/lake/src/iceberg/format/metadata.js';
import { parsePartitionSpec } from '../../libs/lake/src/iceberg/format/partition-spec.js';
import { LAKES } from '../support/lake.js';
import { type Passing, proxyFor } from './proxy.js';
import { newTable, open, PEOPLE, schemaOf, TestTable } from './tables.js';

/** A second process that has just loaded the same table. */
async function rival(t: TestTable, properties?: Record<string, string>) {
  const { catalog } = await open(t.lake, properties);
  return new TestTable(t.lake, catalog, (await catalog.load(t.table.name))!);
}

describe.each(LAKES)('the catalog %s', (kind) => {
  it('passes its check, and gives racing creators one table', async () => {
    const { lake, catalog } = await open(kind);
    const name = { namespace: lake.namespace, name: 'raced' };
    expect(await catalog.check()).toEqual([]);
    expect(await catalog.load(name)).toBeUndefined();

    const definition = { schema: PEOPLE, partitionBy: ['name'], properties: { owner: 'me' } };
    const tables = await Promise.all([1, 2, 3, 4].map(() => catalog.create(name, definition)));
    const { metadata } = (await catalog.load(name))!;
    const others = tables.filter((table) => table.metadata['table-uuid'] !== metadata['table-uuid']);
    // SeaweedFS 4.48 tells every racer that it has won. All but one must then be unable to commit.
    expect(others.length).toBeLessThan(kind === 'rest-s3' ? tables.length : 1);
    for (const other of others)
      expect(await catalog.commit(other, { properties: { a: 'b' } })).toEqual({ kind: 'conflict' });
    expect(metadata.properties).toMatchObject({ owner: 'me' });
    expect(partitionSpec(metadata).fields).toMatchObject([{ 'source-id': 2, transform: 'identity' }]);
  });

  it('commits a schema, a spec, properties and a snapshot together, and can return to earlier ones', async () => {
    const t = await newTable(kind, { properties: { old: '1' } });
    const schema = schemaOf({ id: 'long', name: 'string', day: 'date' });
    const spec = parsePartitionSpec(['month(day)'], schema, t.table.metadata);
    const snapshot = await buildSnapshot(
      t.table,
      { added: [], summary: { 'tailrace.position': '7' } },
      { schema, spec },
    );
    await t.update({ schema, spec, snapshot, properties: { old: undefined, new: '2' } });

    const { metadata } = await t.reload();
    expect(currentSchema(metadata).fields).toEqual(schema.fields);
    expect(partitionSpec(metadata)).toEqual(spec);
    expect(currentSnapshot(metadata)).toEqual(snapshot);
    expect([metadata.properties.old, metadata.properties.new, metadata['last-column-id']]).toEqual([
      undefined,
      '2',
      3,
    ]);

    await t.update({ spec: parsePartitionSpec([], schema, metadata) });
    await t.update({ schema: schemaOf({ id: 'long', title: 'string', day: 'date' }) });
    await t.update({ schema });
    expect(t.table.metadata).toMatchObject({ 'default-spec-id': 0, 'current-schema-id': 1 });
  });

  it('refuses a stale writer, and shows it what has changed', async () => {
    const t = await newTable(kind);
    const stale = await rival(t);
    expect(await stale.catalog.refresh(stale.table)).toBe(stale.table);
    await t.append([1, 'a']);
    expect(await t.catalog.refresh(t.table)).toBe(t.table);

    const before = await t.stored('metadata');
    const offer = await stale.offer(2, 'b');
    for (const updates of [offer, { schema: schemaOf({ id: 'long' }) }, { properties: { a: 'b' } }]) {
      expect(await stale.catalog.commit(stale.table, updates)).toEqual({ kind: 'conflict' });
    }
    await discardSnapshot(stale.table, offer.snapshot);
    expect(await t.stored('metadata')).toEqual(before);
    expect((await stale.catalog.refresh(stale.table))!.metadata.snapshots).toEqual(
      t.table.metadata.snapshots,
    );
  });

  it('takes one snapshot from each round of racers, and tells none of them a falsehood', async () => {
    const t = await newTable(kind);
    const racers = await Promise.all([1, 2, 3, 4].map(() => rival(t)));
    for (let round = 1; round <= 5; round++) {
      const offers = await Promise.all(
        racers.map(async (racer) => (await racer.reload(), racer.offer(round, 'x'))),
      );
      const outcomes = await Promise.all(
        racers.map((racer, index) => racer.catalog.commit(racer.table, offers[index]!)),
      );
      const line = ancestry((await t.reload()).metadata);
      expect(line).toHaveLength(round);
      outcomes.forEach(({ kind: outcome }, index) => {
        const won = line[0]!['snapshot-id'] === offers[index]!.snapshot['snapshot-id'];
        expect(won ? ['committed'] : ['conflict', 'unknown']).toContain(outcome);
      });
    }
    expect((await t.files()).data).toHaveLength(5);
  });
});

describe.each(['hadoop-s3', 'rest-disk', 'rest-s3'] as const)('a commit to %s', (kind) => {
  const isCommit = ({ method, path }: Passing) =>
    kind === 'hadoop-s3'
      ? method === 'PUT' && path.includes('.metadata.json')
      : method === 'POST' && path.includes('/tables/');

  async function behindProxy() {
    const direct = await newTable(kind);
    const property = kind === 'hadoop-s3' ? 's3.endpoint' : 'uri';
    const proxy = await proxyFor(direct.lake.catalog.properties[property]!);
    return { proxy, t: await rival(direct, { [property]: proxy.url }) };
  }

  it.each(['hang up', { status: 500 }, { status: 504 }] as const)(
    'is unknown when its reply is lost (%j), and the table tells',
    async (reply) => {
      const { proxy, t } = await behindProxy();
      const offer = await t.offer(1, 'a');
      proxy.once(isCommit, async ({ forward }) => (await forward(), reply));
      expect(await t.catalog.commit(t.table, offer)).toMatchObject({
        kind: 'unknown',
        cause: { severity: 'outage' },
      });
      expect(currentSnapshot((await t.catalog.refresh(t.table))!.metadata)).toEqual(offer.snapshot);
    },
  );

  it('that a gateway sends twice is not taken for a conflict', async () => {
    const { proxy, t } = await behindProxy();
    const offer = await t.offer(1, 'a');
    proxy.once(isCommit, async ({ forward }) => (await forward(), forward()));
    expect((await t.catalog.commit(t.table, offer)).kind).toBe(
      kind === 'hadoop-s3' ? 'committed' : 'unknown',
    );
    expect((await t.reload()).metadata.snapshots).toEqual([offer.snapshot]);
  });

  it('that arrives late loses to the one that was sent in its place', async () => {
    const { proxy, t } = await behindProxy();
    let late: Passing | undefined;
    proxy.once(isCommit, (request) => ((late = request), 'hang up'));
    expect(await t.catalog.commit(t.table, await t.offer(1, 'a'))).toMatchObject({ kind: 'unknown' });
    expect(await t.catalog.refresh(t.table)).toBe(t.table);

    const file = await t.append([1, 'a']);
    expect([409, 412]).toContain((await late!.forward()).status);
    await t.reload();
    expect((await t.files()).data).toMatchObject([{ location: file.location }]);
  });
});
