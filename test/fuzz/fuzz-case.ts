import { createHash } from 'node:crypto';
import { sink, source } from '../support/sql-scripts.js';
import { isScalar, sinkType } from './expressions.js';
import { keyPart, QueryDrawer } from './queries.js';
import { dialects, listed, sql } from './sql-text.js';
import { drawTables, plain, playHistory } from './tables.js';
import { Tape } from './tape.js';

/** A case is only numbers, so that it shrinks well and can be printed and replayed. */
export function drawChoices(seed: number, number: number) {
  const bytes = createHash('shake128', { outputLength: 4096 }).update(`${seed} ${number}`).digest();
  const random = new Tape(Array.from({ length: 2048 }, (_, at) => bytes.readUInt16BE(2 * at)));
  const numbers = (least, most, below = 600) => random.some(least, most, () => random.below(below));
  const change = () => ({ table: random.below(6), action: random.below(10), values: numbers(8, 8, 210) });
  return {
    // The first transaction is large, so that the joins have something to pair.
    history: random.some(2, 8, (at) => random.some(at === 0 ? 12 : 1, at === 0 ? 24 : 6, change)),
    query: numbers(20, 500),
    tables: numbers(30, 30),
    sink: numbers(20, 20),
    cluster: { partitions: random.below(4), budget: random.below(4), seed: random.below(65_536) },
  };
}

export type Choices = ReturnType<typeof drawChoices>;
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

  const { partitions, budget, seed } = chosen.cluster;
  const cluster = { partitions: partitions + 1, budget: [1e6, 2000, 400, 1][budget], seed };
  const definitions = drawer.named.map(({ name, query }) => `${name} AS (${query.text.theirs})`);
  const oracle = { definitions, select: select.theirs };
  return { tables, script, oracle, divides, cluster, ...playHistory(tables, chosen.history) };
}

export function describeCase(chosen: Choices) {
  const { script, tables, transactions, cluster } = buildCase(chosen);
  const changeText = ({ table, key, row }) => {
    const { columns } = tables.find(({ name }) => name === table);
    const values = JSON.stringify((row ?? key).map((value, at) => plain(columns[at].type, value)));
    return `${row ? 'put' : 'delete'} ${table} ${values.replace(/x{20,}/g, 'x…')}`;
  };
  return [
    script,
    ...transactions.map((changes, cut) => `Cut ${cut}: ${changes.map(changeText).join('; ')}`),
    JSON.stringify(cluster),
  ].join('\n');
}
