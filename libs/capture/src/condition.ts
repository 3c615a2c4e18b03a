/** Lets the loops of one session wait for each other, and ends all their waits when one fails. */
export class Condition {
  #waiters: (() => void)[] = [];
  #failure: { readonly error: unknown } | undefined;

  /** Has every waiter look again. */
  notify(): void {
    if (this.#waiters.length === 0) return;
    for (const wake of this.#waiters.splice(0)) wake();
  }

  /** Every wait throws the first such error from now on. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.notify();
  }

  async until(holds: () => boolean): Promise<void> {
    for (;;) {
      if (this.#failure) throw this.#failure.error;
      if (holds()) return;
      await new Promise<void>((wake) => this.#waiters.push(wake));
    }
  }
}
