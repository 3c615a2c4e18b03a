import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Kafka, logLevel } from 'kafkajs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LocalStack, type Addresses } from '#local-stack';
import { askMysql, askPostgres, processesIn, scratchDirectory } from './scratch.js';

const SERVICES = ['kafka', 'mysql', 'postgres', 'elasticsearch'] as const;

const scratch = scratchDirectory();
const home = join(scratch, 'a home with spaces', 'longer-than-the-path-of-a-socket-may-be-'.repeat(3));
const messages: string[] = [];
const stack = new LocalStack({ home, progress: (message) => messages.push(message), registryCommand: [] });
let first: Addresses<(typeof SERVICES)[number]>;

async function withAdmin<T>(brokers: string, work: (admin: any) => Promise<T>): Promise<T> {
  const admin = new Kafka({ brokers: [brokers], logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  return work(admin).finally(() => admin.disconnect());
}

beforeAll(async () => {
  first = await stack.up(SERVICES);
});
afterAll(async () => {
  await stack.down();
  rmSync(scratch, { recursive: true });
});

describe('in a long home with spaces, below a directory that only its owner may enter', () => {
  test("the servers start, say so, and leave that directory's mode alone", () => {
    expect(stack.running()).toEqual(SERVICES);
    expect(messages).toEqual(expect.arrayContaining(['Starting MariaDB', 'MariaDB is ready']));
    expect(statSync(scratch).mode & 0o777).toBe(0o700);
  });

  test('a second up starts nothing and gives the same addresses', async () => {
    messages.length = 0;
    expect(await stack.up(SERVICES)).toEqual(first);
    expect(await stack.up(['mysql'])).toEqual({ mysql: first.mysql });
    expect(messages).toEqual([]);
  });

  test.each(['127.0.0.1', 'localhost'])('the databases are ready for capture at %s', async (host) => {
    const variables = 'SELECT @@log_bin AS log, @@binlog_format AS format, @@character_set_server AS charset';
    expect(await askMysql({ ...first.mysql, host }, variables)).toEqual([
      { log: 1, format: 'ROW', charset: 'utf8mb4' },
    ]);
    expect(await askPostgres({ ...first.postgres, host }, 'SHOW wal_level')).toEqual([
      { wal_level: 'logical' },
    ]);
  });

  test('the databases need their passwords, which other users cannot see', async () => {
    await expect(askMysql({ ...first.mysql, password: '' }, 'SELECT 1')).rejects.toMatchObject({
      errno: 1045,
    });
    await expect(askPostgres({ ...first.postgres, password: 'wrong' }, 'SELECT 1')).rejects.toMatchObject({
      code: '28P01',
    });
    const open =
      "SELECT user, host FROM mysql.user WHERE authentication_string = '' AND user <> 'mariadb.sys'";
    expect(await askMysql(first.mysql, open)).toEqual([]);

    const commandLines = processesIn(scratch)
      .map(({ commandLine }) => commandLine)
      .join();
    for (const service of ['mysql', 'postgres'] as const) {
      expect(commandLines).not.toContain(first[service].password);
      expect(statSync(join(home, 'stack', service, 'server.json')).mode & 0o777).toBe(0o600);
    }
  });

  test('down leaves no process; the next up has the data, and the ports that are still free', async () => {
    await withAdmin(first.kafka.brokers, (admin) => admin.createTopics({ topics: [{ topic: 'kept' }] }));
    await askMysql(first.mysql, 'CREATE DATABASE kept; CREATE TABLE kept.t AS SELECT 1 AS id');
    await askPostgres(first.postgres, 'CREATE TABLE kept AS SELECT 1 AS id');
    const document = { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '{"id":1}' };
    await fetch(`${first.elasticsearch.url}/kept/_doc/1`, document);

    expect(processesIn(scratch).length).toBeGreaterThan(SERVICES.length);
    expect(await stack.down()).toEqual(SERVICES);
    expect(processesIn(scratch)).toEqual([]);
    expect(await stack.down()).toEqual([]);

    const taken = [first.postgres.port, Number(first.kafka.brokers.split(':')[1])];
    const strangers = taken.map((port) =>
      createServer((socket) => socket.destroy()).listen(port, '127.0.0.1'),
    );
    await Promise.all(strangers.map((stranger) => once(stranger, 'listening')));
    const second = await stack.up(SERVICES).finally(() => strangers.forEach((stranger) => stranger.close()));

    expect(second).toMatchObject({ mysql: first.mysql, elasticsearch: first.elasticsearch });
    expect(second.postgres.port).not.toBe(first.postgres.port);
    expect(second.kafka).not.toEqual(first.kafka);
    expect(await (await fetch(`${second.elasticsearch.url}/kept/_source/1`)).json()).toEqual({ id: 1 });
    expect(await withAdmin(second.kafka.brokers, (admin) => admin.listTopics())).toContain('kept');
    expect(await askMysql(second.mysql, 'SELECT id FROM kept.t')).toEqual([{ id: 1 }]);
    expect(await askPostgres(second.postgres, 'SELECT id FROM kept')).toEqual([{ id: 1 }]);
  });
});
