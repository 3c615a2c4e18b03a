/** Lets parts that run side by side stop each other. Only the failure that stopped them counts: the rest follow from it. */
export class FirstFailure {
  /** Aborts with the parent, at the first failure, or at `end`. */
  readonly signal: AbortSignal;
  readonly #ending = new AbortController();
  #failure: { error: unknown } | undefined;

  constructor(parent: AbortSignal) {
    this.signal = AbortSignal.any([parent, this.#ending.signal]);
  }

  readonly fail = (error: unknown): void => {
    if (!this.signal.aborted) this.#failure = { error };
    this.end();
  };

  end(): void {
    this.#ending.abort();
  }

  throwAny(): void {
    if (this.#failure) throw this.#failure.error;
  }
}
