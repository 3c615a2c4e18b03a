import { expect, test } from 'vitest';
import { TableOptions } from '#model';
import { mysql } from './index.js';
import { tlsMode } from './tls.js';

test("'server-time-zone' gives the table's zone", () => {
  expect(mysql.timeZone?.(TableOptions.of({ 'server-time-zone': 'Asia/Shanghai' }))).toBe('Asia/Shanghai');
  expect(mysql.timeZone?.(TableOptions.of({}))).toBeUndefined();
});

test.each([
  ['server-time-zone', 'Mars/Olympus'],
  ['server-id', '0'],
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
