import { isOutage, type TailraceError } from './errors.js';

/** Resolves after `millis`, or at once when the signal aborts. */
export function sleep(millis: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const timer = setTimeout(done, millis);
    signal?.addEventListener('abort', done);
  });
}

/** The wait before retry number `attempt`, from 0: doubling up to `most`, with jitter. */
export function backoff(attempt: number, first = 100, most = 5000): number {
  return Math.min(most, first * 2 ** attempt) * (0.75 + Math.random() / 4);
}

const SETTLED_MILLIS = 30_000;

/** Runs `work` again after each outage. Other errors pass through; after an abort it throws the signal's reason. */
export async function retryOutages<T>(
  work: () => Promise<T>,
  signal: AbortSignal,
  onOutage: (error: TailraceError) => void,
): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    signal.throwIfAborted();
    const started = Date.now();
    try {
      return await work();
    } catch (error) {
      signal.throwIfAborted();
      if (!isOutage(error)) throw error;
      onOutage(error);
      if (Date.now() - started > SETTLED_MILLIS) attempt = 0;
      await sleep(backoff(attempt), signal);
    }
  }
}
