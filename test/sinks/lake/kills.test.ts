import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { lakeRig, PAIRS, range } from './lake-rig.js';

const COMMIT = ['staged', 'data-uploaded', 'files-written', 'manifests-written', 'published'].map(
  (step) => `commit.${step}`,
);
const COMPACTION = ['planned', 'files-written', 'manifests-written', 'published'].map(
  (step) => `compaction.${step}`,
);

/** Each commit inserts ten rows, and updates and deletes one of the ten before. A null deletes. */
const COMMITS = range(20).map((turn) => [
  ...range(10, turn * 10).map((id) => [id, 0]),
  ...(turn
    ? [
        [turn * 10 - 1, turn],
        [turn * 10 - 2, null],
      ]
    : []),
]);

function rowsAfter(commits: number) {
  const latest = new Map(COMMITS.slice(0, commits).flat() as [number, number | null][]);
  return [...latest].filter(([, n]) => n !== null);
}

test.each([
  ['hadoop-disk', [...COMMIT, 'hadoop.metadata-published', ...COMPACTION]],
  ['hadoop-s3', ['commit.manifests-written', 'hadoop.metadata-published']],
  ['rest-s3', ['commit.manifests-written', 'commit.published']],
] as const)(
  'on %s, a writer that is killed at each step leaves whole commits, each made once',
  async (lake, steps) => {
    const rig = await lakeRig({ lake, sql: true, options: { 'sink.compaction.commit.interval': '2' } });
    const { plan, directory } = rig.open();
    const options = Object.fromEntries(plan.options.names().map((name) => [name, plan.options.text(name)]));
    const run = async (TAILRACE_FAILPOINT = '') => {
      const script = fileURLToPath(new URL('killed-writer.js', import.meta.url));
      const job = JSON.stringify({ options, directory, schema: PAIRS, commits: COMMITS });
      return once(
        spawn(process.execPath, [script, job], {
          env: { ...process.env, TAILRACE_FAILPOINT },
          stdio: 'inherit',
        }),
        'exit',
      );
    };

    for (const step of steps) {
      expect(await run(`${step}:1`), step).toEqual([null, 'SIGKILL']);
      const { positions } = JSON.parse((await rig.metadata()).properties['tailrace.feed']!);
      expect(await rig.rows(), step).toEqual(rowsAfter(positions[0] ?? 0));
    }
    expect(await run()).toEqual([0, null]);

    const { snapshots } = await rig.metadata();
    const commits = snapshots.filter(({ summary }) => summary.operation !== 'replace');
    expect(commits.map(({ summary }) => JSON.parse(summary['tailrace.feed']!).positions[0])).toEqual(
      range(20, 1),
    );
    expect(readdirSync(join(directory, 'staging'))).toEqual([]);
    await rig.expectEverywhere(rowsAfter(20), ['pyiceberg']);
  },
);
