import { statelessQuery } from '#dataflow';
import type { Task } from '#kafka';
import { type Query, retryOutages, together, type Work } from '#model';
import { layoutOf, type QueryLayout, topicsOf } from './query-layout.js';
import { recordQueries } from './query-record.js';
import { runStateful } from './stateful-task.js';
import { runStateless } from './stateless-task.js';
import type { ProcessorResources } from './task-resources.js';

/** Runs this instance's share of every query's tasks. */
export function processQueries(resources: ProcessorResources): Work {
  const { plan, kafka } = resources;
  const queries = plan.queries.map((query) => ({ query, layout: layoutOf(plan, query) }));

  return async (context) => {
    const { signal, health } = context;
    const prepare = async (): Promise<void> => {
      await recordQueries(kafka, plan, signal);
      for (const { layout } of queries) await kafka.ensureTopics(topicsOf(plan, layout));
    };
    health.starting('topics');
    await retryOutages(prepare, signal, (error) => health.failing('topics', error));
    health.gone('topics');

    const works = queries.map(({ query, layout }): Work => {
      const group = {
        group: layout.group,
        label: `query ${query.sink.name}`,
        tasks: plan.partitions,
        topics: layout.stateful ? [...layout.inputs, layout.stateful.shuffle] : layout.inputs,
        run: (task: Task) => runTask(resources, query, layout, task),
      };
      return (own) => kafka.runTasks(group, own);
    });
    await together(works)(context);
  };
}

async function runTask(
  shared: ProcessorResources,
  query: Query,
  layout: QueryLayout,
  task: Task,
): Promise<void> {
  const producer = await shared.kafka.producer(`${layout.group}.${task.index}`);
  const reader = shared.kafka.reader(task.signal);
  const resources = { ...shared, query, layout, task, producer, reader };
  const stateless = statelessQuery(query);
  try {
    await (stateless ? runStateless(resources, stateless) : runStateful(resources));
  } finally {
    await Promise.all([producer.close(), reader.close()]);
  }
}
