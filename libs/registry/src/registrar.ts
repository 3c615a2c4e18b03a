import { type Registration, registerAll } from './changes.js';
import { Refusal } from './refusal.js';
import type { SchemaLog } from './schema-log.js';

/** Of schemas' text. The first of a batch may be of any size. */
const BATCH_CHARACTERS = 2 << 20;

interface Waiting extends Registration {
  readonly resolve: (id: number) => void;
  readonly reject: (error: unknown) => void;
}

/** Has the registrations that arrive during one transaction share the next. */
export class Registrar {
  #waiting: Waiting[] = [];
  #busy = false;

  constructor(private readonly log: SchemaLog) {}

  register(registration: Registration): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ ...registration, resolve, reject });
      if (!this.#busy) void this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#busy = true;
    // Those made in the same turn, such as a key's and its value's, go together.
    await Promise.resolve();
    while (this.#waiting.length > 0) {
      const batch = this.#take();
      try {
        const answers = await this.log.change((contents) => registerAll(contents, batch));
        answers.forEach((answer, at) =>
          answer instanceof Refusal ? batch[at]!.reject(answer) : batch[at]!.resolve(answer),
        );
      } catch (error) {
        // The others would each wait as long again for the same outage.
        for (const { reject } of [...batch, ...this.#waiting.splice(0)]) reject(error);
      }
    }
    this.#busy = false;
  }

  /** A subject's registrations go one at a time and in order, since each is judged against the last. */
  #take(): Waiting[] {
    const batch = new Map<string, Waiting>();
    let characters = 0;
    this.#waiting = this.#waiting.filter((each) => {
      if (batch.has(each.subject) || characters > BATCH_CHARACTERS) return true;
      batch.set(each.subject, each);
      characters += each.schema.text.length;
      return false;
    });
    return [...batch.values()];
  }
}
