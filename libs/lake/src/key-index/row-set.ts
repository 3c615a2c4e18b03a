/** Row numbers of one file. It takes no memory while empty, and then a bit for each row of the file. */
export class RowSet {
  size = 0;
  readonly #rows: number;
  #bits: Uint32Array | undefined;

  constructor(rows: number) {
    this.#rows = rows;
  }

  get full(): boolean {
    return this.size === this.#rows;
  }

  has(row: number): boolean {
    return this.#bits !== undefined && (this.#bits[row >>> 5]! & (1 << row)) !== 0;
  }

  /** A row that the file does not have is left out. */
  add(row: number): void {
    if (row < 0 || row >= this.#rows || this.has(row)) return;
    (this.#bits ??= new Uint32Array(Math.ceil(this.#rows / 32)))[row >>> 5]! |= 1 << row;
    this.size++;
  }

  /** In rising order. */
  forEach(visit: (row: number) => void): void {
    const words = this.#bits ?? [];
    for (let index = 0; index < words.length; index++) {
      for (let word = words[index]! | 0; word; word &= word - 1)
        visit(index * 32 + 31 - Math.clz32(word & -word));
    }
  }
}
