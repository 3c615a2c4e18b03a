import { feedOf, type SinkConnector } from '#delivery';
import { encodeKey, type Plan, type Row, stop } from '#model';
import type { Comparison } from './comparison.js';
import type { PipelineView } from './pipeline-view.js';
import { sinkChanges } from './sink-copy.js';

/** How often a repair's commit may lose to one of the running pipeline's. */
const ATTEMPTS = 10;

type Correction = { readonly key: Row; readonly row: Row | null };

interface Repair {
  readonly plan: Plan;
  readonly comparison: Comparison;
  readonly view: PipelineView | undefined;
  readonly signal: AbortSignal;
}

/** Writes the rows that the comparison found wrong, and gives how many differences that has mended. */
export function repair(job: Repair): Promise<number> {
  return job.comparison.store.repair ? repairEntries(job) : repairByCommit(job);
}

async function repairEntries(job: Repair): Promise<number> {
  const { comparison, signal } = job;
  const { store, target } = comparison;
  let mended = 0;
  for await (const locations of comparison.strays()) {
    const suspects = locations.map((location) => ({ location }));
    const done = await store.repair!(
      target.sink,
      suspects,
      () => Promise.resolve(suspects.map(() => null)),
      signal,
    );
    mended += done.filter(Boolean).length;
  }
  for await (const corrections of comparison.differences.corrections()) {
    const rowsNow = async (): Promise<(Row | null)[]> =>
      (await upToDate(job, corrections)).map(({ row }) => row);
    // An entry that is passed over has just been written whole by the pipeline.
    await store.repair!(
      target.sink,
      corrections.map(({ key }) => ({ key })),
      rowsNow,
      signal,
    );
    mended += corrections.length;
  }
  return mended;
}

/** For a store that keeps its positions: one more commit at the same positions, which fails if the sink has moved them. */
async function repairByCommit(job: Repair): Promise<number> {
  const { plan, comparison, view, signal } = job;
  const { sink } = comparison.target;
  const notStarted = (): Error =>
    stop(
      'verify.not-delivered',
      `The pipeline ${plan.name} has not written to ${sink.name} since it was made or reset.`,
      'Run it: that fills the table.',
    );
  if (!view) throw notStarted();
  const feed = await feedOf(view.kafka, plan, sink, signal);
  const attempt = { signal, confirm: () => Promise.resolve() };
  const keyColumns = sink.schema.key.map((at) => sink.schema.columns[at]!);
  const connector: SinkConnector = comparison.store.table(sink);
  try {
    for (let attempts = 0; attempts < ATTEMPTS; attempts++) {
      const { positions } = await connector.resume(feed, attempt);
      if (!positions?.size) throw notStarted();
      let mended = 0;
      for await (const corrections of comparison.differences.corrections()) {
        const changes = (await upToDate(job, corrections)).map((change) => ({ ...change, version: 0 }));
        await connector.write({ keyColumns, schema: sink.schema, changes }, attempt);
        mended += changes.length;
      }
      if ((await connector.flush!(positions, attempt)) === 'durable') return mended;
    }
  } finally {
    await connector.close();
  }
  const message = `The pipeline committed to ${sink.name} during each of ${ATTEMPTS} attempts to repair it.`;
  throw stop(
    'verify.overtaken',
    message,
    'Stop its sink, or lengthen its checkpoint interval, and repair again.',
  );
}

/** With what the pipeline has published for these keys since the comparison, so that no newer row is undone. */
async function upToDate(
  { comparison, view }: Repair,
  corrections: readonly Correction[],
): Promise<Correction[]> {
  const { sink } = comparison.target;
  const latest = new Map(corrections.map((correction) => [encodeKey(correction.key), correction]));
  for await (const changes of view?.changes(sink.topic, comparison.since) ?? []) {
    for (const change of sinkChanges(sink, changes))
      if (latest.has(encodeKey(change.key))) latest.set(encodeKey(change.key), change);
  }
  return corrections.map(({ key }) => latest.get(encodeKey(key))!);
}
