import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { inParallel } from '../../libs/lake/src/storage/in-parallel.js';
import { openStorage } from '../../libs/lake/src/storage/open-storage.js';
import type { Storage } from '../../libs/lake/src/storage/storage.js';
import { newLake } from '../support/lake.js';
import { proxyFor } from './proxy.js';

const scratch = await mkdtemp(join(tmpdir(), 'tailrace-storage-'));
afterAll(() => rm(scratch, { recursive: true }));

async function store(kind: 'hadoop-disk' | 'hadoop-s3') {
  const { catalog, remove } = await newLake(kind);
  onTestFinished(remove);
  const { properties } = catalog;
  return { storage: openStorage(properties), root: properties.warehouse!, properties };
}

async function listed(storage: Storage, folder: string, prefix?: string) {
  const files = [];
  for await (const file of storage.list(folder, prefix)) files.push(file);
  return files.sort((a, b) => a.location.localeCompare(b.location));
}

describe.each(['hadoop-disk', 'hadoop-s3'] as const)('the storage of %s', (kind) => {
  it('writes, replaces, lists and removes files, whatever their names', async () => {
    const { storage, root } = await store(kind);
    const folder = `${root}/é +%20?#&`;
    const file = `${folder}/a +%2F.txt`;
    expect([await storage.read(file), await storage.stamp(file), await listed(storage, folder)]).toEqual([
      undefined,
      undefined,
      [],
    ]);

    await storage.write(file, Buffer.from('one'));
    const first = await storage.stamp(file);
    await storage.write(file, Buffer.from('two'));
    await storage.write(`${folder}/b`, Buffer.alloc(0));
    await storage.write(`${folder}/a-folder/c`, Buffer.alloc(0));
    expect(String(await storage.read(file))).toBe('two');
    expect(await storage.stamp(file)).not.toBe(first);
    expect(await listed(storage, folder, 'a')).toEqual([
      { location: file, size: 3, modified: expect.closeTo(Date.now(), -6) },
    ]);

    await storage.remove([file, `${folder}/never there`]);
    expect(await listed(storage, folder)).toMatchObject([{ location: `${folder}/b` }]);
  });

  it('lets exactly one of many racers create a file', async () => {
    const { storage, root } = await store(kind);
    const won = await Promise.all(
      Array.from({ length: 12 }, (_, racer) => storage.create(`${root}/v1`, Buffer.of(racer))),
    );
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await storage.read(`${root}/v1`)).toEqual(Buffer.of(won.indexOf(true)));
    expect(await listed(storage, root)).toHaveLength(1);
  });

  it.each([100, 17 * 2 ** 20 + 1])('moves a local file of %i bytes in, and gives it back', async (size) => {
    const { storage, root } = await store(kind);
    const [bytes, source] = [randomBytes(size), join(scratch, 'source')];
    await writeFile(source, bytes);
    await storage.upload(source, `${root}/data/file`);
    expect(existsSync(source)).toBe(false);
    expect(
      bytes.equals(await readFile(await storage.download(`${root}/data/file`, join(scratch, 'copy')))),
    ).toBe(true);
    await expect(storage.download(`${root}/none`, join(scratch, 'copy'))).rejects.toMatchObject({
      code: 'storage.missing-file',
    });
    await storage.remove([`${root}/data/file`]);
  });

  it('checks a folder without making it', async () => {
    const { storage, root } = await store(kind);
    await storage.check(`${root}/not/yet`);
    expect(await listed(storage, root)).toEqual([]);
    expect(existsSync(new URL(`${root.replace('s3:', 'file:/')}/not`))).toBe(false);
  });
});

describe('local disk', () => {
  it('takes plain paths and both spellings of file:, and refuses other schemes', async () => {
    const storage = openStorage({});
    await storage.write(`${scratch}/same`, Buffer.from('x'));
    for (const start of ['file:', 'file://'])
      expect(String(await storage.read(`${start}${scratch}/same`))).toBe('x');
    for (const location of ['hdfs://name/a', 'file://relative/a', 's3://key:secret@bucket/a']) {
      const error = await storage.read(location).catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'storage.unsupported-location', severity: 'usage' });
      expect(error.message).not.toContain('secret');
    }
  });

  it('stops where a file stands in the place of a folder', async () => {
    const storage = openStorage({});
    await writeFile(join(scratch, 'plain'), '');
    const refused = { code: 'storage.refused', severity: 'stop' };
    await expect(storage.check(`${scratch}/plain`)).rejects.toMatchObject(refused);
    await expect(storage.create(`${scratch}/plain/v1`, Buffer.of(1))).rejects.toMatchObject(refused);
  });
});

describe('S3', () => {
  it('takes its address and keys from the AWS variables, and s3a locations', async () => {
    const { root, properties } = await store('hadoop-s3');
    vi.stubEnv('AWS_ENDPOINT_URL_S3', properties['s3.endpoint']);
    vi.stubEnv('AWS_ACCESS_KEY_ID', properties['s3.access-key-id']);
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', properties['s3.secret-access-key']);
    onTestFinished(() => void vi.unstubAllEnvs());
    const storage = openStorage({});
    await storage.write(`${root.replace('s3:', 's3a:')}/a`, Buffer.from('x'));
    expect(String(await storage.read(`${root}/a`))).toBe('x');
  });

  it('lists past the first page', async () => {
    const { storage, root } = await store('hadoop-s3');
    await inParallel(
      Array.from({ length: 1001 }, (_, index) => `${root}/${index}`),
      (file) => storage.write(file, Buffer.alloc(0)),
    );
    expect(await listed(storage, root)).toHaveLength(1001);
  });

  it('stops at wrong keys or a missing bucket, and does not show the keys', async () => {
    const { storage, root, properties } = await store('hadoop-s3');
    const error = await openStorage({ ...properties, 's3.secret-access-key': 'hunter2' })
      .check(root)
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'storage.access-denied', severity: 'stop' });
    expect(inspect(error, { depth: null })).not.toMatch(/hunter2|Signature=/);
    await expect(storage.check('s3://absent/a')).rejects.toMatchObject({ code: 'storage.no-bucket' });
    await expect(storage.read('s3://absent/a')).rejects.toMatchObject({ code: 'storage.no-bucket' });
  });

  it('takes a busy store or a cut reply for an outage, and gives up a failed upload whole', async () => {
    const { root, properties } = await store('hadoop-s3');
    const proxy = await proxyFor(properties['s3.endpoint']!);
    const storage = openStorage({ ...properties, 's3.endpoint': proxy.url });
    const outage = { code: 'storage.unavailable', severity: 'outage' };
    await storage.write(`${root}/a`, Buffer.from('whole'));
    proxy.fault = () => ({
      status: 200,
      headers: { 'content-length': '5', connection: 'close' },
      body: 'wh',
    });
    await expect(storage.read(`${root}/a`)).rejects.toMatchObject(outage);
    await expect(storage.download(`${root}/a`, join(scratch, 'cut'))).rejects.toMatchObject(outage);

    const source = join(scratch, 'large');
    await writeFile(source, Buffer.alloc(9 * 2 ** 20));
    proxy.fault = ({ path }) => (path.includes('partNumber=2') ? { status: 503 } : undefined);
    await expect(storage.upload(source, `${root}/large`)).rejects.toMatchObject(outage);
    expect(proxy.seen.at(-1)).toMatchObject({ method: 'DELETE', path: expect.stringContaining('uploadId') });
    expect([existsSync(source), await storage.stamp(`${root}/large`)]).toEqual([true, undefined]);
  });
});
