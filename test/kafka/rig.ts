import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { connectKafka, type Kafka } from '#kafka';
import { startKafkaCluster } from '../support/servers.js';
import { readWithConfluent } from '../support/python.js';
import { BrokerProxy } from './broker-proxy.js';

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** Three real brokers, each behind a proxy. */
export async function startRig() {
  const proxies = await Promise.all([1, 2, 3].map(() => new BrokerProxy().listen()));
  const cluster = await startKafkaCluster({
    advertisedPorts: Object.fromEntries(proxies.map(({ port }, index) => [index + 1, port])),
  });
  proxies.forEach((proxy, index) => (proxy.target = cluster.ports[index + 1]));
  const kafka = connectKafka({ brokers: cluster.brokers, clientId: 'test' });
  const admin = new kafkajs.Kafka({
    brokers: cluster.directBrokers.split(','),
    logLevel: 0,
    connectionTimeout: 10_000,
  }).admin();
  await admin.connect();

  return {
    cluster,
    proxies,
    kafka,
    admin,
    /** Partition p is led by broker p % 3 + 1. */
    async topic(partitions = 1, configs: Record<string, string> = {}) {
      const topic = unique('topic');
      const replicaAssignment = range(partitions).map((partition) => ({
        partition,
        replicas: range(3).map((step) => ((partition + step) % 3) + 1),
      }));
      const configEntries = Object.entries(configs).map(([name, value]) => ({ name, value }));
      await admin.createTopics({
        waitForLeaders: false,
        topics: [{ topic, replicaAssignment, configEntries }],
      });
      return topic;
    },
    /** Each partition's committed values, as a client that shares no code with ours reads them. */
    async outsideView(topic: string, partitions: number) {
      const records = await readWithConfluent({ brokers: cluster.directBrokers, topics: [topic] });
      return range(partitions).map((p) =>
        records.filter(({ partition }) => partition === p).map(({ value }) => atob(value)),
      );
    },
    async stop() {
      await Promise.all([kafka.close(), admin.disconnect()]);
      proxies.forEach((proxy) => proxy.close());
      await cluster.stop();
    },
  };
}

export const unique = (prefix: string) => `${prefix}-${randomUUID().slice(0, 8)}`;
export const range = (length: number) => Array.from({ length }, (_, index) => index);

export function batch(topic: string, values: string[], partition = 0) {
  return {
    topic,
    partition,
    records: values.map((value) => ({ key: Buffer.from(value), value: Buffer.from(value) })),
  };
}

export async function commit(
  kafka: Kafka,
  batches: Parameters<Awaited<ReturnType<Kafka['producer']>>['send']>[0],
) {
  const producer = await kafka.producer(unique('writer'));
  await producer.send(batches);
  await producer.commit();
  await producer.close();
}

export async function readAll(kafka: Kafka, topic: string, partition = 0, offset?: number) {
  const reader = kafka.reader();
  const values = [];
  try {
    for await (const { records } of reader.readToEnd({ topic, partition, offset })) {
      for (const { value } of records) values.push(value?.toString());
    }
  } finally {
    await reader.close();
  }
  return values;
}
