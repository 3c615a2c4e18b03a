import { type Filter, readFilter, type Segment } from './segment-file.js';

/** The filters of the segments that were searched last, up to a number of bytes. */
export class FilterCache {
  readonly #filters = new Map<Segment, Filter>();
  #free: number;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  get(segment: Segment): Filter {
    const filter = this.#filters.get(segment) ?? readFilter(segment);
    this.forget(segment);
    this.#free -= sizeOf(segment);
    for (const oldest of this.#filters.keys()) {
      if (this.#free >= 0) break;
      this.forget(oldest);
    }
    this.#filters.set(segment, filter);
    return filter;
  }

  forget(segment: Segment): void {
    if (this.#filters.delete(segment)) this.#free += sizeOf(segment);
  }
}

const OVERHEAD_BYTES = 500;

function sizeOf({ filterAt, entriesAt }: Segment): number {
  return OVERHEAD_BYTES + entriesAt - filterAt;
}
