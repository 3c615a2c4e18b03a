import { errorsIn, TailraceError } from '#model';

/** Gathers the errors of steps that do not depend on each other, so that a user sees them all at once. */
export class Mistakes {
  /** By place and message, since two checks may find one mistake. */
  readonly #found = new Map<string, TailraceError>();

  /** Gives the step's first error, if it has one. */
  attempt(step: () => unknown): TailraceError | undefined {
    try {
      step();
      return undefined;
    } catch (thrown) {
      const errors = errorsIn(thrown);
      if (!errors.every((error) => error instanceof TailraceError)) throw thrown;
      for (const error of errors) this.add(error);
      return errors[0];
    }
  }

  add(error: TailraceError): void {
    this.#found.set(JSON.stringify([error.place, error.message]), error);
  }

  /** Several come as an AggregateError. */
  throwAny(): void {
    const [first, second] = this.#found.values();
    if (first) throw second ? new AggregateError(this.#found.values()) : first;
  }
}
