import type { EventCodec } from '#events';
import type { Kafka } from '#kafka';
import {
  localDirectory,
  type Settings,
  type Plan,
  type SinkPlan,
  together,
  type Work,
  type WorkContext,
} from '#model';
import { resultPartitions, sinkGroup } from './delivered-offsets.js';
import { OutageWatch } from './outage-watch.js';
import type { SinkDefinition } from './sink-connector.js';
import { runSinkTask } from './sink-task.js';

interface Delivery {
  readonly plan: Plan;
  readonly definition: SinkDefinition;
  readonly kafka: Kafka;
  readonly codec: EventCodec;
  readonly settings: Pick<Settings, 'home' | 'catchingUp'>;
}

/** Runs the plan's sinks of one kind. An outage holds up only its own table; any other failure ends them all. */
export function deliver(delivery: Delivery): Work {
  const sinks = delivery.plan.sinks.filter((sink) => sink.kind === delivery.definition.kind);
  return together(sinks.map((sink) => (context) => deliverTable(delivery, sink, context)));
}

async function deliverTable(delivery: Delivery, sink: SinkPlan, context: WorkContext): Promise<void> {
  const { plan, definition, kafka, codec } = delivery;
  const { signal, health, log } = context;
  const label = `sink ${sink.name}`;
  const group = sinkGroup(plan, sink);
  const partitions = resultPartitions(plan, sink);
  const shares = definition.writers === 'per-table' ? [partitions] : partitions.map((one) => [one]);
  const outages = new OutageWatch(health, label);

  health.starting(label);
  const store = await definition.open(sink.options, {
    pipeline: plan.name,
    log,
    directory: localDirectory(delivery.settings.home, plan.name),
    whole: false,
    checkpointMillis: plan.checkpointMillis,
  });
  try {
    // Done once ahead of the tasks, so that a wrong address or password is reported once.
    await outages.outlast(signal, async () => {
      await kafka.ensureTopics([{ name: sink.topic, partitions: plan.partitions, kind: 'table' }]);
      await store.check(signal);
    });
    const table = {
      sink,
      group,
      kafka,
      codec,
      store,
      definition,
      outages,
      feed: { lineage: plan.name, complete: true },
    };
    const running = kafka.runTasks(
      {
        group,
        label,
        tasks: shares.length,
        topics: [sink.topic],
        run: (task) => runSinkTask(table, shares[task.index]!, task),
      },
      context,
    );
    outages.started();
    await running;
  } finally {
    health.gone(label);
    await store.close();
  }
}
