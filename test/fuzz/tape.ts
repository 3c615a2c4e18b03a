/** Makes a generator's choices from a list of numbers. 0 is always the simplest choice, so a shorter list is a simpler case. */
export class Tape {
  #at = 0;

  constructor(private readonly numbers: readonly number[]) {}

  below(count: number) {
    return (this.numbers[this.#at++] ?? 0) % count;
  }

  chance(percent: number) {
    return this.below(100) >= 100 - percent;
  }

  pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)];
  }

  /** Calls one of the options. */
  either<T>(...options: (() => T)[]): T {
    return this.pick(options)();
  }

  some<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }
}
