import type { EventCodec } from '#events';
import type { Kafka, Producer, Reader, Task } from '#kafka';
import { isOutage, type Plan, positionsTopic, type SourcePlan } from '#model';
import type { LocalStore } from '#state';
import { distinctTables, problemsOf } from './check-source.js';
import { Condition } from './condition.js';
import { pumpLog } from './log-pump.js';
import { LogReader } from './log-reader.js';
import { MarkKeeper } from './mark-keeper.js';
import type { MirrorCache } from './mirror-cache.js';
import { Outbox } from './outbox.js';
import { Publisher } from './publisher.js';
import { SnapshotScheduler } from './snapshot-scheduler.js';
import type { LogStream, SourceConnector } from './source-connector.js';
import { transactionSize } from './source-options.js';
import { SourceState } from './source-state.js';
import { replanTables, resumeFrom } from './starting-state.js';
import { TableSet } from './table-set.js';
import { TransactionAssembler } from './transaction-assembler.js';

interface Session {
  readonly plan: Plan;
  readonly source: SourcePlan;
  readonly task: Task;
  readonly kafka: Kafka;
  readonly codec: EventCodec;
  readonly connector: SourceConnector;
  /** It has fenced every earlier one, so the positions topic is final. */
  readonly producer: Producer;
  readonly reader: Reader;
  readonly cache: MirrorCache;
}

/** Captures a source from its committed position until something fails or the task's signal aborts. */
export async function runSession(session: Session): Promise<never> {
  const { plan, source, task, kafka, connector, producer, reader } = session;
  const { log, signal } = task;
  const planned = distinctTables(source);
  const topics = planned.map(({ topic }) => topic);
  const positions = positionsTopic(plan.name, source.name);

  const stored = new SourceState(positions);
  await stored.catchUp(reader);
  signal.throwIfAborted();
  await requireNoProblems(session);
  const marks = new MarkKeeper(stored.marks, stored.withheld);
  const replanned = await replanTables(stored, marks, { kafka, planned, partitions: plan.partitions });
  const from = resumeFrom(await connector.prepare(stored.checkpoint?.position), stored, topics);

  let stream: LogStream<unknown> | undefined;
  const acknowledge = (position: unknown): void => stream?.acknowledge(position);
  const { incarnation } = stored;
  const condition = new Condition();
  const outbox = new Outbox();
  const publisher = new Publisher({
    producer,
    positionsTopic: positions,
    incarnation,
    outbox,
    marks,
    condition,
    acknowledge,
  });
  const limit = transactionSize(source.options);
  const assembler = new TransactionAssembler({ outbox, publisher, condition, limit }, from);
  const snapshots = new SnapshotScheduler(publisher, marks);
  const relieve = (): Promise<void> => assembler.relieve();
  const openStore = (): Promise<LocalStore> => session.cache.open(incarnation);
  const tables = new TableSet({
    ...session,
    outbox,
    publisher,
    marks,
    snapshots,
    condition,
    log,
    relieve,
    openStore,
  });
  for (const table of planned)
    tables.add(table, replanned.get(table.topic) ?? stored.tables.get(table.topic)!);
  replanned.forEach((state, topic) => outbox.setTable(topic, state));

  const abort = (): void => condition.fail(signal.reason);
  signal.throwIfAborted();
  signal.addEventListener('abort', abort);
  const publishing = publisher.run();
  try {
    assembler.seal();
    await publisher.drain();
    stream = connector.readLog(from.position, stored.memos);
    const events = new LogReader(stream, condition);
    await condition.until(() => events.ready);
    if (!events.failed) task.ready();
    return await pumpLog({ reader: events, assembler, snapshots, publisher, condition, find: tables.find });
  } catch (error) {
    // The whole transactions before the failure are sound, and a stop would otherwise hold them back for good.
    await publisher.drain().catch(() => undefined);
    condition.fail(error);
    throw error;
  } finally {
    signal.removeEventListener('abort', abort);
    await publishing;
  }
}

async function requireNoProblems({ connector, source, task }: Session): Promise<void> {
  const problems = await problemsOf(connector, source);
  const worst = problems.find((problem) => !isOutage(problem)) ?? problems[0];
  if (!worst) return;
  for (const problem of problems) {
    if (problem !== worst) task.log.warn(problem.message, { code: problem.code, remedy: problem.remedy });
  }
  throw worst;
}
