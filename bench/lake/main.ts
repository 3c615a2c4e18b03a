// Measures what a commit costs on a small and a large table, what 500 commits leave behind, and many tables at once.
// Usage: npm run bench:lake -- [--scale 0.1] [--keep FOLDER] [cost] [upkeep] [tables]. It needs no server.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { BenchTable, openLake, timed } from './bench-table.js';

const UPDATES = 1000;
const MOST_RATIO = 2;
const FILES_UNDER = 50;
/** A prime: multiples of it visit every id of a table once, far apart. */
const STRIDE = 1_000_003;

const { values, positionals } = parseArgs({
  options: { scale: { type: 'string', default: '1' }, keep: { type: 'string' } },
  allowPositionals: true,
});
const scaled = (count: number): number => Math.ceil(count * Number(values.scale));
const home = values.keep ?? mkdtempSync(join(tmpdir(), 'tailrace-bench-'));
const store = await openLake(home);
const open = (name: string): Promise<BenchTable> => new BenchTable(store, home, name).open();

try {
  for (const [name, measure] of Object.entries({ cost, upkeep, tables }))
    if (positionals.length === 0 || positionals.includes(name)) await measure();
  console.log(`Peak memory: ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
} finally {
  await store.close();
  if (!values.keep) rmSync(home, { recursive: true, force: true });
}

function judge(line: string, passes: boolean): void {
  console.log(`${line}: ${passes ? 'ok' : 'FAILED'}`);
  if (!passes) process.exitCode = 1;
}

function median(samples: readonly number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1]!;
}

function perSecond(rows: number, millis: number): string {
  return `${Math.round(rows / millis)}k rows/s`;
}

interface Loaded {
  readonly table: BenchTable;
  readonly rows: number;
  /** Commits updates of rows from all over the table, and gives the milliseconds that it took. */
  readonly update: (count: number) => Promise<number>;
  readonly versionOf: (id: number) => number;
  readonly check: () => Promise<void>;
}

async function loaded(name: string, rows: number): Promise<Loaded> {
  const table = await open(name);
  const versions = new Int32Array(rows);
  const versionOf = (id: number): number => versions[id]!;
  const millis = await timed(() => table.write(rows, (id) => id, versionOf).then(() => table.flush()));
  console.log(`Loaded ${rows} rows at ${perSecond(rows, millis)}`);
  let next = 0;
  const update = (count: number): Promise<number> =>
    timed(async () => {
      await table.write(
        count,
        () => (next = (next + STRIDE) % rows),
        (id) => ++versions[id]!,
      );
      await table.flush();
    });
  return { table, rows, update, versionOf, check: () => table.check(rows, versionOf) };
}

/** The two tables take turns, so that the machine's moods meet both. Compaction is counted. */
async function cost(): Promise<void> {
  const pair = [await loaded('small', scaled(1_000_000)), await loaded('large', scaled(10_000_000))];
  const samples: number[][] = [[], []];
  for (let round = 0; round < 40; round++)
    for (const [at, { update }] of pair.entries()) samples[at]!.push(await update(UPDATES));
  const mean = (each: readonly number[]): number => each.reduce((sum, millis) => sum + millis) / each.length;
  for (const [name, average] of Object.entries({ median, mean })) {
    const [small, large] = samples.map(average) as [number, number];
    const times = `${small.toFixed(1)} ms on ${pair[0]!.rows} rows, ${large.toFixed(1)} ms on ${pair[1]!.rows}`;
    judge(`A commit of ${UPDATES} updates, ${name}: ${times}`, large <= MOST_RATIO * small);
  }
  const { rows, update } = pair[0]!;
  console.log(`Updated ${rows} rows in one commit at ${perSecond(rows, await update(rows))}`);
  for (const { check, table } of pair) await check().finally(() => table.close());
}

async function upkeep(): Promise<void> {
  const worn = await loaded('worn', scaled(1_000_000));
  let mostFiles = 0;
  for (let commit = 0; commit < 500; commit++) {
    await worn.update(scaled(UPDATES));
    mostFiles = Math.max(mostFiles, worn.table.liveFiles());
  }
  judge(
    `After 500 commits: ${worn.table.liveFiles()} live files, and never over ${mostFiles}`,
    mostFiles < FILES_UNDER,
  );

  const fresh = await open('fresh');
  await fresh.write(worn.rows, (id) => id, worn.versionOf);
  await fresh.flush();
  const samples: number[][] = [[], []];
  for (let round = 0; round < 5; round++) {
    samples[0]!.push(await timed(worn.check));
    samples[1]!.push(await timed(() => fresh.check(worn.rows, worn.versionOf)));
  }
  const [after, copy] = samples.map(median) as [number, number];
  judge(
    `A full read: ${after.toFixed(0)} ms, and ${copy.toFixed(0)} ms for a fresh copy`,
    after <= MOST_RATIO * copy,
  );
  await Promise.all([worn.table.close(), fresh.close()]);
}

/** All tables are loaded side by side before any commits, as under a long checkpoint interval. */
async function tables(): Promise<void> {
  const all: BenchTable[] = [];
  const [count, rounds, rows] = [scaled(1000), 5, 1000];
  const commitAll = (): Promise<unknown> => Promise.all(all.map((table) => table.flush()));
  const creating = await timed(async () => {
    for (let index = 0; index < count; index++) all.push(await open(`table_${index}`));
  });
  const loading = await timed(async () => {
    for (let round = 0; round < rounds; round++)
      for (const table of all)
        await table.write(
          rows,
          (index) => round * rows + index,
          () => 0,
        );
    await commitAll();
  });
  const updating = await timed(async () => {
    for (const table of all)
      await table.write(
        1,
        () => 0,
        () => 1,
      );
    await commitAll();
  });
  const seconds = (millis: number): string => `${(millis / 1000).toFixed(1)} s`;
  console.log(
    `${count} tables: made in ${seconds(creating)}, ${rounds * rows} rows each in ${seconds(loading)}, one update each in ${seconds(updating)}`,
  );
  for (const table of all)
    await table.check(rounds * rows, (id) => Number(id === 0)).finally(() => table.close());
}
