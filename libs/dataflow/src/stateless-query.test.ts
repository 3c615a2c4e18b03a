import { expect, test } from 'vitest';
import { plan, sink, TABLES } from '../../../test/support/sql-scripts.js';
import { statelessQuery } from './stateless-query.js';

const stateless = (select) => statelessQuery(plan(`${TABLES}INSERT INTO out ${select}`).queries[0]);

test("only a query that keeps its one table's key is run without state", () => {
  expect(stateless("SELECT id, x FROM a WHERE x <> 'no'")).toBeDefined();
  expect(stateless('SELECT ref, x FROM a')).toBeUndefined();
  expect(stateless('SELECT 1, x FROM a')).toBeUndefined();
  expect(stateless('SELECT a.id, b.y FROM a JOIN b ON a.id = b.id')).toBeUndefined();
});

test('a row that is deleted or stops passing the filter becomes a delete of its sink key', () => {
  const {
    queries: [query],
    sources,
  } = plan(`${TABLES}INSERT INTO out SELECT id, x FROM a WHERE x <> 'no'`);
  const { table, schema } = sources[0].tables[0];
  const { columns } = schema;
  const apply = statelessQuery(query)({ table });
  const change = (x) => ({
    keyColumns: [columns[0]],
    key: [7],
    after: x && { columns, row: [7, 1n, x, 'pad'] },
  });
  expect(apply(change('yes'))).toEqual({ key: [7n], after: [7n, 'yes'] });
  expect(apply(change('no'))).toEqual({ key: [7n], after: null });
  expect(apply(change(null))).toEqual({ key: [7n], after: null });
});

test("shards need no state if the sink's key has their name, and METADATA columns read the change", () => {
  const shards = `CREATE TABLE u (
    shard STRING METADATA FROM 'table_name' VIRTUAL, id INT, op_ts TIMESTAMP_LTZ(3) METADATA, row_kind STRING METADATA,
    host_name STRING METADATA, PRIMARY KEY (shard, id) NOT ENFORCED
  ) WITH ('connector' = 'db-cdc', 'table' = 'u_.*', 'host' = 'one');`;
  const into = (key) => {
    const out = sink(
      `shard STRING, id INT, t TIMESTAMP_LTZ(3), kind STRING, host STRING, PRIMARY KEY (${key}) NOT ENFORCED`,
    );
    return statelessQuery(plan(`${shards}${out}INSERT INTO out SELECT * FROM u`).queries[0]);
  };
  expect(into('id')).toBeUndefined();
  const apply = into('shard, id')({ table: { namespace: 'shop', name: 'u_2' } });
  const columns = [{ name: 'id', type: { kind: 'INT' }, nullable: false }];
  const change = (op) => ({
    keyColumns: columns,
    key: [7],
    after: op === 'd' ? null : { columns, row: [7] },
    op,
    time: 5,
  });
  expect(apply(change('r')).after).toEqual(['u_2', 7, 0n, '+I', 'one']);
  expect(apply(change('u')).after).toEqual(['u_2', 7, 5_000_000n, '+U', 'one']);
  expect(apply(change('d'))).toEqual({ key: ['u_2', 7], after: null });
});
