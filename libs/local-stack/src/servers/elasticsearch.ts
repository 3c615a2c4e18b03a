import { cp, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mavenZip } from '../fetch/maven.js';
import { findJava } from '../host/java.js';
import { LOOPBACK } from '../host/ports.js';
import { unprivilegedAccount } from '../host/unprivileged.js';
import type { ServerDefinition } from '../server-definition.js';
import { httpGet } from './exchange.js';

export interface SearchDistribution {
  readonly product: 'Elasticsearch' | 'OpenSearch';
  readonly version: string;
  /** The oldest Java that runs it. */
  readonly java: number;
  /** False if Maven finds no checksum for the zip, which then has only its own CRCs. */
  readonly hasChecksum?: boolean;
  readonly settings: Readonly<Record<string, unknown>>;
}

export const ELASTICSEARCH_8: SearchDistribution = {
  product: 'Elasticsearch',
  version: '8.19.4',
  java: 17,
  settings: { 'xpack.security.enabled': false },
};

/** In place of the distribution's, which write logs into the cache. */
function jvmOptions(temporaryVariable: string): string {
  return [
    '-Xms512m',
    '-Xmx512m',
    '-XX:+UseG1GC',
    '-XX:-AlwaysPreTouch',
    '-XX:+ExitOnOutOfMemoryError',
    `-Djava.io.tmpdir=\${${temporaryVariable}}`,
  ].join('\n');
}

export function searchServer(
  distribution: SearchDistribution,
): ServerDefinition<{ readonly url: string }, 'http' | 'transport'> {
  const { product, version } = distribution;
  const name = product.toLowerCase();
  const title = `${product} ${version}`;
  const variable = product === 'Elasticsearch' ? 'ES' : 'OPENSEARCH';
  return {
    title,
    ports: ['http', 'transport'],
    banner: /\] started\b/,
    async prepare({ directory, ports, progress }) {
      const java = findJava(distribution.java);
      const folder = `${name}-${version}`;
      const artifact = `org.${name}.distribution.integ-test-zip:${name}:${version}`;
      const home = join(
        await mavenZip({ name: folder, title, progress }, artifact, distribution.hasChecksum),
        folder,
      );
      const config = join(directory, 'config');
      const temporary = join(directory, 'tmp');
      await cp(join(home, 'config'), config, { recursive: true });
      await mkdir(temporary, { recursive: true });
      await writeFile(join(config, 'jvm.options'), jvmOptions(`${variable}_TMPDIR`));
      const settings = {
        'discovery.type': 'single-node',
        'network.host': LOOPBACK,
        'http.port': ports.http,
        'transport.port': ports.transport,
        'path.data': join(directory, 'data'),
        'path.logs': join(directory, 'logs'),
        'cluster.routing.allocation.disk.threshold_enabled': false,
        ...distribution.settings,
      };
      await writeFile(join(config, `${name}.yml`), JSON.stringify(settings, null, 2));
      const program = join(home, 'bin', name);
      const account = await unprivilegedAccount(title, directory, program);
      return {
        argv: [...account.prefix, program],
        env: {
          // Elasticsearch 7.6 reads only this one, and later versions warn if it is set.
          JAVA_HOME: version.startsWith('7.') ? java : undefined,
          [`${variable}_JAVA_HOME`]: java,
          [`${variable}_PATH_CONF`]: config,
          [`${variable}_TMPDIR`]: temporary,
        },
      };
    },
    answers: ({ ports }) => hasRecovered(ports.http),
    address: ({ ports }) => ({ url: `http://${LOOPBACK}:${ports.http}` }),
  };
}

/** Every index can be read, or else nothing more is being done about one that is damaged for good. */
async function hasRecovered(port: number): Promise<boolean> {
  if (await httpGet(port, '/_cluster/health?wait_for_status=yellow&timeout=5s')) return true;
  const health = JSON.parse((await httpGet(port, '/_cluster/health')) ?? '{}') as Record<string, unknown>;
  return ['initializing_shards', 'number_of_in_flight_fetch', 'number_of_pending_tasks'].every(
    (work) => health[work] === 0,
  );
}
