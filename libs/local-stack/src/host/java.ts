import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findProgram, isProgram, missingProgram, versionsIn } from './programs.js';

/** The home of a Java of at least version `least`: JAVA_HOME's or PATH's if it will do, else any installed. */
export function findJava(least: number): string {
  const onPath = findProgram('java');
  const homes = [
    process.env.JAVA_HOME,
    onPath && dirname(dirname(realpathSync(onPath))),
    ...Object.entries(process.env).flatMap(([name, value]) => (/^JAVA_?\d*_HOME/.test(name) ? [value] : [])),
    ...versionsIn('/usr/lib/jvm'),
    ...versionsIn('/Library/Java/JavaVirtualMachines').map((path) => join(path, 'Contents/Home')),
    ...['/opt/homebrew/opt', '/usr/local/opt']
      .flatMap((path) => versionsIn(path, 'openjdk'))
      .map((path) => join(path, 'libexec/openjdk.jdk/Contents/Home')),
  ];
  const home = homes.find((candidate) => candidate && majorVersion(candidate) >= least);
  if (home) return home;
  throw missingProgram(`Java ${least} or later`, {
    apt: least <= 17 ? 'default-jre-headless' : `openjdk-${least}-jre-headless`,
    dnf: 'java-21-openjdk-headless',
    brew: 'openjdk@21',
  });
}

function majorVersion(home: string): number {
  const release = join(home, 'release');
  if (!isProgram(join(home, 'bin/java')) || !existsSync(release)) return 0;
  return Number(/^JAVA_VERSION="(\d+)/m.exec(readFileSync(release, 'utf8'))?.[1] ?? 0);
}
