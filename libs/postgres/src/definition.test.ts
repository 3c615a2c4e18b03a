import { expect, test } from 'vitest';
import { TableOptions } from '#model';
import { postgres } from './definition.js';

const SHOP = { hostname: '${HOST}', 'database-name': 'shop' };
const server = (values: Record<string, string>) => postgres.server(TableOptions.of({ ...SHOP, ...values }));

test('tables of one database share a reader whatever their slot names, and those of two do not', () => {
  expect(server({ 'slot.name': 'a' })).toBe(server({ 'slot.name': 'b', port: '5432', 'schema-name': 'x' }));
  expect(server({})).not.toBe(server({ 'database-name': 'other' }));
  expect(postgres.options['slot.name']).toMatchObject({ use: 'no-effect' });
});

test.each([
  ['scan.read-changelog-as-append-only.enabled', 'true'],
  ['debezium.database.sslmode', 'verify'],
  ['debezium.decimal.handling.mode', 'rounded'],
  ['port', '70000'],
  ['decimal.handling.mode', 'rounded'],
  ['server-time-zone', 'Mars'],
  ['scan.startup.mode', 'committed-offset'],
  ['scan.startup.mode', 'timestamp'],
])("'%s' = '%s' is refused by name", (name, value) => {
  const spec: any = postgres.options[name];
  expect(() => spec.validate(TableOptions.of({ [name]: value }), name)).toThrow(name);
});
