import { kafkaSink, kafkaSource } from '#kafka-connector';
import { planScript } from '#sql';

export function withClause(options: Record<string, string>) {
  const pairs = Object.entries(options).map(([name, value]) => `'${name}' = '${value}'`);
  return `WITH (${pairs.join(', ')})`;
}

/** Copies a topic with these columns and options to another. A format that cannot be written is copied as changes. */
export function loadedPlan(columns: string, options: Record<string, string>) {
  const cluster = { topic: 't', 'properties.bootstrap.servers': '127.0.0.1:9' };
  const written = options.connector === 'kafka' ? { connector: 'kafka', format: 'debezium-json' } : options;
  const text = `CREATE TABLE a (${columns}) ${withClause({ ...cluster, ...options })};
    CREATE TABLE b (${columns}) ${withClause({ ...cluster, ...written })};
    INSERT INTO b SELECT * FROM a`;
  const connectors = [kafkaSource, kafkaSink];
  return planScript({ file: 'p.sql', bytes: Buffer.from(text), connectors, environment: {} });
}
