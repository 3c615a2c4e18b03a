import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createDatabase, onEachVersion, snapshot } from './fixture.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY);';
/** Only the administrator may connect without TLS. */
const HBA = `hostssl all holder 127.0.0.1/32 cert
hostssl all all 127.0.0.1/32 scram-sha-256
host all postgres 127.0.0.1/32 scram-sha-256
`;

onEachVersion((server) => {
  const file = (name: string) => join(server().dataDir, name);
  const ssl = (options: Record<string, string>) =>
    Object.fromEntries(
      Object.entries(options).map(([name, value]) => [`debezium.database.ssl${name}`, value]),
    );

  function certify(name: string, ...extra: string[]) {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-keyout', file(`${name}.key`)];
    execFileSync(
      'openssl',
      ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', file(`${name}.crt`), ...extra],
      { stdio: 'pipe' },
    );
    const { uid, gid } = statSync(server().dataDir);
    chownSync(file(`${name}.key`), uid, gid);
    chmodSync(file(`${name}.key`), 0o600);
  }

  beforeAll(async () => {
    const signed = ['-CA', file('ca.crt'), '-CAkey', file('ca.key')];
    certify('ca', '-nodes');
    certify('stranger', '-nodes');
    certify('server', '-nodes', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
    certify('holder', '-passout', 'pass:sesame', ...signed);
    writeFileSync(file('postgresql.auto.conf'), "ssl = on\nssl_ca_file = 'ca.crt'\n");
    writeFileSync(file('pg_hba.conf'), HBA);
    await server().restart();
  });

  test('queries and the log both go over verified TLS, with a client certificate', async () => {
    const db = await createDatabase(server(), `${T} CREATE ROLE holder LOGIN SUPERUSER`);
    const client = { cert: file('holder.crt'), key: file('holder.key'), password: 'sesame' };
    const login = {
      username: 'holder',
      ...ssl({ mode: 'verify-full', rootcert: file('ca.crt'), ...client }),
    };
    const tail = await db.capture(['t'], undefined, login);
    await db.run('INSERT INTO t SELECT generate_series(1, 40000)');
    expect(await tail.rows()).toHaveLength(40_000);
    expect(await snapshot(tail, 't', 50_000)).toHaveLength(40_000);

    const locked = await db.open(['t'], { ...login, ...ssl({ password: 'wrong' }) });
    await expect(locked.check()).rejects.toMatchObject({ code: 'pipeline.option' });
  });

  test('each mode verifies what it does in libpq', async () => {
    const db = await createDatabase(server(), `${T} CREATE ROLE app LOGIN PASSWORD 'pw'`);
    const [trusted, stranger] = [file('ca.crt'), file('stranger.crt')];
    for (const [hostname, options, outcome] of [
      ['127.0.0.1', {}, 'connects'],
      ['127.0.0.1', { mode: 'allow' }, 'connects'],
      ['127.0.0.1', { mode: 'require' }, 'connects'],
      ['127.0.0.1', { mode: 'disable' }, 'postgres.access-denied'],
      ['127.0.0.1', { mode: 'require', rootcert: stranger }, 'postgres.tls'],
      ['127.0.0.1', { mode: 'verify-ca', rootcert: stranger }, 'postgres.tls'],
      ['127.0.0.1', { mode: 'verify-full' }, 'postgres.tls'],
      ['127.0.0.1', { mode: 'verify-ca', rootcert: file('missing') }, 'pipeline.option'],
      ['localhost', { mode: 'verify-ca', rootcert: trusted }, 'connects'],
      ['localhost', { mode: 'verify-full', rootcert: trusted }, 'postgres.tls'],
    ] as const) {
      const connector = await db.open(['t'], { hostname, username: 'app', password: 'pw', ...ssl(options) });
      const found = await connector.check().then(
        () => 'connects',
        (error) => error.code,
      );
      expect([hostname, options, found]).toEqual([hostname, options, outcome]);
    }
  });
});
