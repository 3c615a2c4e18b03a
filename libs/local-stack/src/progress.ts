export type Progress = (message: string) => void;

const REMINDER_MILLIS = 10_000;

/** Announces `activity`, and again with the time taken for as long as it lasts. */
export async function reporting<T>(progress: Progress, activity: string, work: () => Promise<T>): Promise<T> {
  const started = Date.now();
  progress(activity);
  const reminder = setInterval(
    () => progress(`${activity} (${Math.round((Date.now() - started) / 1000)} s so far)`),
    REMINDER_MILLIS,
  );
  try {
    return await work();
  } finally {
    clearInterval(reminder);
  }
}
