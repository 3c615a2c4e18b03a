import type { Task } from '#kafka';
import { sleep, type WorkContext } from '#model';
import { Gate } from './gate.js';
import { runSinkTask, type SinkGroup } from './sink-task.js';

/** How many listed tables are written or flushed at once. Those that have been failing take turns apart. */
const [WORKING_AT_ONCE, FAILING_AT_ONCE] = [8, 2];
/** An app has eight seconds to stop. */
const LAST_FLUSH_MILLIS = 4000;

type GroupSpec = Pick<SinkGroup, 'runtime' | 'roster' | 'group'> & {
  readonly label: string;
  /** Empty where the tables are listed, and so not known ahead. */
  readonly topics: readonly string[];
};

/** Takes part in a sink's consumer group. Asked to stop, it keeps its tasks a little longer, for their last flush. */
export async function runSinkGroup(spec: GroupSpec, context: WorkContext): Promise<void> {
  const { runtime, roster, group, label, topics } = spec;
  const gates = topics.length
    ? { working: new Gate(Infinity), failing: new Gate(Infinity) }
    : { working: new Gate(WORKING_AT_ONCE), failing: new Gate(FAILING_AT_ONCE) };
  const shared = { runtime, roster, group, gates, stopping: context.signal };

  const running = new Set<Promise<void>>();
  const run = (task: Task): Promise<void> => {
    const work = runSinkTask(shared, task).finally(() => running.delete(work));
    running.add(work);
    return work;
  };
  const ending = new AbortController();
  const end = (): void => {
    const flushed = Promise.allSettled(running);
    void Promise.race([flushed, sleep(LAST_FLUSH_MILLIS, ending.signal)]).then(() => ending.abort());
  };

  if (context.signal.aborted) return;
  context.signal.addEventListener('abort', end);
  try {
    const tasks = { group, label, topics, tasks: roster.layout.tasks, run };
    await runtime.kafka.runTasks(tasks, { ...context, signal: ending.signal });
  } finally {
    context.signal.removeEventListener('abort', end);
  }
}
