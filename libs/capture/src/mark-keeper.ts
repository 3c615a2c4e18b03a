import type { Offset } from '#kafka';
import type { TableMark } from '#model';

/** Follows where each change topic ends, and which of those ends the stored marks do not show yet. */
export class MarkKeeper {
  readonly #marks: Map<string, TableMark>;
  readonly #unwritten = new Set<string>();

  constructor(written: ReadonlyMap<string, TableMark>, withheld: readonly TableMark[]) {
    this.#marks = new Map(written);
    for (const mark of withheld) this.set(mark);
  }

  get(topic: string): TableMark | undefined {
    return this.#marks.get(topic);
  }

  set(mark: TableMark): void {
    this.#marks.set(mark.topic, mark);
    this.#unwritten.add(mark.topic);
  }

  advance({ topic, partition, offset }: Offset): void {
    const mark = this.#marks.get(topic)!;
    this.set({ ...mark, ends: mark.ends.with(partition, offset) });
  }

  setLoaded(topic: string, loaded: boolean): void {
    const mark = this.#marks.get(topic);
    if (mark && mark.loaded !== loaded) this.set({ ...mark, loaded });
  }

  unwritten(): TableMark[] {
    return [...this.#unwritten].map((topic) => this.#marks.get(topic)!);
  }

  takeUnwritten(): TableMark[] {
    const marks = this.unwritten();
    this.#unwritten.clear();
    return marks;
  }
}
