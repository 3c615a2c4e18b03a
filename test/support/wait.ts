import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `check` until it stops throwing, and throws its last error when the time is up. */
export async function eventually<T>(check: () => T | Promise<T>, millis = 90_000): Promise<T> {
  for (const started = Date.now(); ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() - started > millis) throw error;
    }
  }
}
