import assert from 'node:assert/strict';
import { evaluate, statelessQuery, tablesSharingSinkKeys, topologyOf } from '#dataflow';
import { encodeKey } from '#model';
import { Simulation, tableChange } from '../support/simulation.js';
import { plan } from '../support/sql-scripts.js';
import type { FuzzCase } from './fuzz-case.js';
import { plain } from './tables.js';

/** What the processor publishes for a case, epoch by epoch. A query without state has one for each transaction. */
export function runCase({ script, tables, transactions, cluster }: FuzzCase) {
  const [query] = plan(script).queries;
  const schemas = Object.fromEntries(tables.map((table) => [table.name, table]));
  const stateless = statelessQuery(query);
  if (stateless) {
    const [{ scan }] = topologyOf(query).scans;
    const apply = stateless({ table: scan.table.table });
    const epochs = transactions.map((changes, transaction) => ({
      transaction,
      results: changes
        .filter(({ table }) => table === scan.table.name)
        .map(({ table, key, row }) => apply(tableChange(schemas[table], key, row))),
    }));
    return { query, epochs, stateless: true, state: [] };
  }
  const simulation = new Simulation(query, { ...cluster, tables: schemas });
  for (const changes of transactions) simulation.commit(changes);
  return { query, epochs: simulation.run(), stateless: false, state: simulation.stateKeys() };
}

/** Throws unless each epoch leaves exactly the answer at its cut, and gets there by at most one change of each key. */
export async function checkCase(fuzzCase: FuzzCase, { query, epochs, stateless, state }, answers) {
  const { columns, key } = query.sink.schema;
  const plainRow = (row) => row.map((value, at) => plain(columns[at].type, value));
  const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  const keyText = (row) => JSON.stringify(key.map((at) => row[at]));
  const mayShare = tablesSharingSinkKeys(query).length > 0;
  const shown = new Map();

  assert.equal(epochs.at(-1).transaction, answers.length - 1, 'The last cut was not reached.');
  for (const { transaction, results, failure } of epochs) {
    const [answer, at] = [answers[transaction], `At cut ${transaction}`];
    assert.equal(
      !!failure,
      !answer,
      `${at}: ${failure?.message ?? 'a division by zero did not stop the query.'}`,
    );
    if (!answer) {
      assert.deepEqual(results, [], `${at}: a failed epoch was published.`);
      continue;
    }
    const changed = new Set();
    for (const result of results) {
      const id = encodeKey(result.key);
      if (!stateless) {
        assert(changed.size < changed.add(id).size, `${at}: a key changed twice in one epoch.`);
        assert.deepEqual(
          result.before,
          shown.get(id) ?? null,
          `${at}: before is not the row that was shown.`,
        );
        assert.notDeepEqual(result.after, result.before, `${at}: a change changed nothing.`);
      }
      if (result.after) shown.set(id, result.after);
      else shown.delete(id);
    }

    const rows = [...shown.values()].map(plainRow);
    const keys = new Set(answer.map(keyText));
    if (key.length === 0 || keys.size === answer.length) {
      assert.deepEqual(texts(rows), texts(answer), `${at}: the result is not PostgreSQL's.`);
    } else {
      assert(mayShare, `${at}: rows share a sink key, and check would not have warned.`);
      assert.deepEqual(rows.map(keyText).sort(), [...keys].sort(), `${at}: the keys are not PostgreSQL's.`);
      const candidates = new Set(texts(answer));
      assert.deepEqual(
        texts(rows).filter((row) => !candidates.has(row)),
        [],
        `${at}: rows are not PostgreSQL's.`,
      );
    }
  }

  // The last transaction empties every table, and only an aggregate with no GROUP BY then has a row.
  if (!topologyOf(query).aggregates.some(({ aggregator }) => aggregator.global)) {
    assert.deepEqual(
      state.filter((name) => name !== 'p0'),
      [],
      'State is left after every row is deleted.',
    );
  }

  const cut = answers.length - 2;
  if (!answers[cut]) return;
  const read = (scan) => {
    const present = fuzzCase.versions.filter(
      ({ table, until }) => table.name === scan.table.name && until > cut,
    );
    return [
      present.map(({ table, row }) =>
        scan.columns.map(({ name }) => row[table.columns.findIndex((each) => each.name === name)]),
      ),
    ];
  };
  const once = [];
  for await (const rows of evaluate(query.root, read)) once.push(...rows.map(plainRow));
  assert.deepEqual(
    texts(once),
    texts(answers[cut]),
    `At cut ${cut}: the one-shot evaluation is not PostgreSQL's.`,
  );
}
