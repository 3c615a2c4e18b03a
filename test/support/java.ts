import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { mavenJars } from '../../libs/local-stack/src/fetch/maven.js';
import { findJava } from '../../libs/local-stack/src/host/java.js';
import { progress } from './servers/home.js';

const ICEBERG = '1.12.0';

const JARS = [
  ...['core', 'data', 'parquet', 'aws', 'aws-bundle'].map(
    (part) => `org.apache.iceberg:iceberg-${part}:${ICEBERG}`,
  ),
  `org.apache.iceberg:iceberg-core:${ICEBERG}:tests`,
  'org.apache.hadoop:hadoop-client-api:3.4.3',
  'org.apache.hadoop:hadoop-client-runtime:3.4.3',
  'org.eclipse.jetty.ee10:jetty-ee10-servlet:12.1.15',
  'org.xerial:sqlite-jdbc:3.54.1.0',
];

/** The command for a program of the folder `java`. Iceberg's jars are fetched into the user's cache on first use. */
export async function javaCommand(source: string) {
  const jars = await mavenJars(
    { name: `iceberg-java-${ICEBERG}`, title: 'Iceberg for Java', progress },
    JARS,
  );
  const quickStart = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx1g'];
  const program = fileURLToPath(new URL(`java/${source}`, import.meta.url));
  return [join(findJava(17), 'bin/java'), ...quickStart, '-cp', jars, program];
}
