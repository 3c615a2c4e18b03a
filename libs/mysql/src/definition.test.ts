import { expect, test } from 'vitest';
import { type SourceTable, TableOptions } from '#model';
import { mysql } from './index.js';
import { sharedStartup } from './startup.js';
import { tlsMode } from './tls.js';

test("'server-time-zone' gives the table's zone", () => {
  expect(mysql.timeZone?.(TableOptions.of({ 'server-time-zone': 'Asia/Shanghai' }))).toBe('Asia/Shanghai');
  expect(mysql.timeZone?.(TableOptions.of({}))).toBeUndefined();
});

test.each([
  ['server-time-zone', 'Mars/Olympus'],
  ['server-id', '0'],
  ['scan.startup.mode', 'committed-offset'],
  ['scan.startup.specific-offset.skip-rows', '2'],
  ['heartbeat.interval', 'often'],
  ['jdbc.properties.sslMode', 'VERIFY'],
  ['scan.read-changelog-as-append-only.enabled', 'true'],
])("'%s' = '%s' is refused by name", (name, value) => {
  const spec = mysql.options[name];
  expect(() => spec.use === 'honoured' && spec.validate?.(TableOptions.of({ [name]: value }), name)).toThrow(
    name,
  );
});

test('where TLS options disagree, the strictest holds', () => {
  const options = { 'jdbc.properties.useSSL': 'false', 'debezium.database.ssl.mode': 'verify_identity' };
  expect(tlsMode(TableOptions.of(options))).toBe('verify_identity');
});

test("a server's tables must start at one place in its log", () => {
  const tables = (...modes: string[]) =>
    modes.map(
      (mode) => ({ name: mode, options: TableOptions.of({ 'scan.startup.mode': mode }) }) as SourceTable,
    );
  expect(sharedStartup(tables('initial', 'latest-offset'))).toEqual({ at: 'present' });
  expect(() => sharedStartup(tables('initial', 'earliest-offset'))).toThrow('another place');
});
