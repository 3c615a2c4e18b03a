import fc from 'fast-check';
import { sink, source } from '../support/sql-scripts.js';
import { isScalar, sinkType } from './expressions.js';
import { keyPart, QueryDrawer } from './queries.js';
import { dialects, listed, sql } from './sql-text.js';
import { drawTables, plain, playHistory } from './tables.js';
import { Tape } from './tape.js';

/** Even over its range. The library's own numbers favour the ends of theirs. */
const choice = (below: number) => fc.noBias(fc.nat(below - 1));
const list = <T>(each: fc.Arbitrary<T>, maxLength: number, minLength = 0) =>
  fc.noBias(fc.array(each, { minLength, maxLength, size: 'max' }));

/** A case is only numbers, so that it shrinks well and can be printed and replayed. */
export const choices = fc.record({
  history: list(
    list(fc.record({ table: choice(6), action: choice(10), values: list(choice(210), 8, 8) }), 9, 1),
    8,
    1,
  ),
  query: list(choice(600), 500),
  tables: list(choice(600), 60),
  sink: list(choice(600), 20),
  cluster: fc.record({
    partitions: choice(4).map((count) => count + 1),
    budget: fc.constantFrom(1e6, 2000, 400, 1),
    seed: fc.noShrink(choice(2 ** 31)),
  }),
});

export type Choices = typeof choices extends fc.Arbitrary<infer T> ? T : never;
export type FuzzCase = ReturnType<typeof buildCase>;

/** Divided by the last column, in a case that `divides`. PostgreSQL gives the divisor, as it would fail at every cut for one. */
export const DIVIDEND = 60;

export function buildCase(chosen: Choices) {
  const tables = drawTables(new Tape(chosen.tables));
  const drawer = new QueryDrawer(new Tape(chosen.query), tables);
  const query = drawer.query(2);
  const tape = new Tape(chosen.sink);

  const keyless = tape.chance(25);
  const keys = query.columns
    .filter((column) => column.key && isScalar(column) && !tape.chance(8))
    .map(keyPart);
  if (keys.length === 0) keys.push({ text: sql`0`, kind: 'int' });
  const outputs = [...(keyless ? [] : keys), ...query.columns];
  const divisors = query.columns.filter(({ kind }) => kind === 'int');
  const divides = divisors.length > 0 && / JOIN |COUNT\(/.test(query.text.ours) && tape.chance(30);
  if (divides) {
    const { ours, theirs } = sql`COALESCE(${tape.pick(divisors).text}, ${tape.pick([0, 1])})`;
    outputs.push({ text: dialects(`${DIVIDEND} / ${ours}`, theirs), kind: 'int' });
  }
  const select = sql`SELECT ${listed(outputs.map(({ text }, at) => sql`${text} AS o${at}`))} FROM (${query.text}) q`;

  const columns = outputs.map((output, at) => `o${at} ${sinkType(output)}`).join(', ');
  const primaryKey = (names) => `PRIMARY KEY (${names.join(', ')}) NOT ENFORCED`;
  const named = (form) => drawer.named.filter((each) => each.form === form);
  const withs = named('with').map(({ name, query }) => `${name} AS (${query.text.ours})`);
  const script = [
    ...tables.map(({ name, columns, key }) =>
      source(
        name,
        [...columns.map(({ name, ours }) => `${name} ${ours}`), primaryKey(key.map((at) => `k${at}`))].join(
          ', ',
        ),
      ),
    ),
    keyless
      ? `CREATE TABLE out (${columns}) WITH ('connector' = 'log', 'topic' = 'out');\n`
      : sink(`${columns}, ${primaryKey(keys.map((_, at) => `o${at}`))}`),
    ...named('view').map(({ name, query }) => `CREATE VIEW ${name} AS ${query.text.ours};\n`),
    `INSERT INTO out ${withs.length > 0 ? `WITH ${withs.join(',\n')}\n` : ''}${select.ours}`,
  ].join('');

  const definitions = drawer.named.map(({ name, query }) => `${name} AS (${query.text.theirs})`);
  const oracle = { definitions, select: select.theirs };
  return { tables, script, oracle, divides, cluster: chosen.cluster, ...playHistory(tables, chosen.history) };
}

export function describeCase(chosen: Choices) {
  const { script, tables, transactions } = buildCase(chosen);
  const changeText = ({ table, key, row }) => {
    const { columns } = tables.find(({ name }) => name === table);
    const values = JSON.stringify((row ?? key).map((value, at) => plain(columns[at].type, value)));
    return `${row ? 'put' : 'delete'} ${table} ${values.replace(/x{20,}/g, 'x…')}`;
  };
  return [
    script,
    ...transactions.map((changes, cut) => `Cut ${cut}: ${changes.map(changeText).join('; ')}`),
    `Replay it with: npm run fuzz -- --replay '${JSON.stringify(chosen)}'`,
  ].join('\n');
}
