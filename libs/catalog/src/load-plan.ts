import { readFile } from 'node:fs/promises';
import { type Environment, messageOf, type Plan, usage } from '#model';
import { isYamlPipeline, planYaml } from '#routing';
import { planScript } from '#sql';
import { CONNECTORS } from './connectors.js';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission was denied',
};

export async function loadPlan(file: string, environment: Environment): Promise<Plan> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    const reason = REASONS[error.code ?? ''] ?? messageOf(error);
    throw usage(
      'pipeline.unreadable',
      `Cannot read ${file}: ${reason}.`,
      'Give the path of a Flink SQL script or a Flink CDC YAML pipeline.',
    );
  });
  const compile = isYamlPipeline(file, bytes) ? planYaml : planScript;
  return compile({ file, bytes, connectors: CONNECTORS, environment });
}
