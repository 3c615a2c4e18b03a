import type { SourceDefinition } from '#capture';
import type { SinkDefinition } from '#delivery';
import { topicPart } from '#model';
import { layoutOf, requireWritable } from './layout.js';
import { PIPELINE_OPTIONS, SINK_OPTIONS, SOURCE_OPTIONS } from './option-specs.js';
import { BROKERS, sinkTopic, subscription } from './settings.js';

const names = ['kafka', 'upsert-kafka'];

export const kafkaSource: SourceDefinition = {
  role: 'source',
  kind: 'kafka',
  names,
  options: SOURCE_OPTIONS,
  server: (options) => options.written(BROKERS) ?? '',
  table: (options) => ({ namespace: 'topics', name: topicPart(subscription(options).text) }),
  metadata: { timestamp: 'time' },
  impasses: [],
  logOnly: true,
  async open(plan, { log }) {
    const { KafkaSourceConnector } = await import('./source/connector.js');
    return new KafkaSourceConnector(plan, log);
  },
};

export const kafkaSink: SinkDefinition = {
  role: 'sink',
  kind: 'kafka',
  names,
  options: SINK_OPTIONS,
  pipeline: { types: ['kafka'], options: PIPELINE_OPTIONS },
  changelog: true,
  writers: 'per-table',
  target: (plan) => `topic ${plan.table ? sinkTopic(plan) : (plan.options.written('topic') ?? '')}`,
  validate({ options, schema, table }) {
    if (!table) requireWritable(layoutOf(options, schema), options);
  },
  async open(options, context) {
    const { KafkaStore } = await import('./sink/store.js');
    return new KafkaStore(options, context);
  },
};
