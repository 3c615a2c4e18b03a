import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findJava } from '../host/java.js';
import { withLock } from '../host/lock.js';
import { findProgram, missingProgram, run } from '../host/programs.js';
import { cached, cacheDirectory, type Download } from './cache.js';

const STRICT = '--strict-checksums';

/** The jars of `artifacts` (each GROUP:NAME:VERSION[:CLASSIFIER]) and of all that they need, as a class path. */
export async function mavenJars(download: Download, artifacts: readonly string[]): Promise<string> {
  const folder = await cached(download, async (draft) => {
    await writeFile(join(draft, 'pom.xml'), pom(artifacts));
    await maven(download, draft, 'copy-dependencies', [
      STRICT,
      '-DoutputDirectory=lib',
      '-DincludeScope=runtime',
    ]);
  });
  return join(folder, 'lib', '*');
}

/** The folder in which the zip `artifact` is unpacked. */
export function mavenZip(download: Download, artifact: string, hasChecksum = true): Promise<string> {
  return cached(download, async (draft) => {
    await writeFile(join(draft, 'pom.xml'), pom([]));
    await maven(download, draft, 'unpack', [
      ...(hasChecksum ? [STRICT] : []),
      `-Dartifact=${artifact}:zip`,
      '-DoutputDirectory=.',
    ]);
  });
}

async function maven(download: Download, cwd: string, goal: string, properties: string[]): Promise<void> {
  const mvn = findProgram('mvn');
  if (!mvn) {
    throw missingProgram(`Maven to download ${download.title}`, {
      apt: 'maven',
      dnf: 'maven',
      brew: 'maven',
    });
  }
  const command = {
    argv: [mvn, '--quiet', '--batch-mode', `dependency:${goal}`, ...properties],
    env: { JAVA_HOME: findJava(17) },
    cwd,
  };
  // Maven 3.8 does not guard its local repository against a second Maven.
  await withLock(join(cacheDirectory(), 'maven.lock'), () => run(`download ${download.title}`, command));
}

function pom(artifacts: readonly string[]): string {
  const coordinates = (artifact: string): string => {
    const tags = ['groupId', 'artifactId', 'version', 'classifier'];
    return artifact
      .split(':')
      .map((part, index) => `<${tags[index]}>${part}</${tags[index]}>`)
      .join('');
  };
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
  return `<project><modelVersion>4.0.0</modelVersion>${coordinates('tailrace:download:1')}
    <dependencies>${dependencies.join('\n')}</dependencies></project>`;
}
