/** Wakes one loop. A ring while the loop is not waiting ends its next wait at once, so none is missed. */
export class Bell {
  #rung = false;
  #wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.#rung = true;
    this.#wake?.();
  };

  async wait(signal: AbortSignal, millis = 60_000): Promise<void> {
    if (!this.#rung && !signal.aborted) {
      const timer = setTimeout(this.ring, Math.min(millis, 60_000));
      signal.addEventListener('abort', this.ring);
      await new Promise<void>((resolve) => (this.#wake = resolve));
      signal.removeEventListener('abort', this.ring);
      clearTimeout(timer);
    }
    this.#rung = false;
  }
}
