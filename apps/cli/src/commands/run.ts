import { loadPlan } from '#catalog';
import type { Settings } from '#model';
import { terminalLog } from '../running/app-log.js';
import { launch } from '../running/launch.js';
import { interruption } from '../terminal.js';

export async function run(
  settings: Settings,
  file: string,
  { untilCaughtUp }: { untilCaughtUp?: boolean },
): Promise<void> {
  const plan = await loadPlan(file, settings.environment);
  await launch(settings, { plan, file, untilCaughtUp, log: terminalLog(), signal: interruption() });
}
