import type { FetchedBatch, Offset, Reader } from '#kafka';
import { isOutage } from '#model';
import { placeText } from '../delivered-offsets.js';
import type { Backlog } from '../table/backlog.js';
import type { Lane } from '../table/lane.js';
import { Bell } from './bell.js';

/** Nothing more is fetched while so much waits for its turn to be written. One reply can pass it. */
const MOST_WAITING_BYTES = 4 * 2 ** 20;
/** Small records take ten times their size once they are unpacked, and every task has a reply of its own. */
const SHARED_REPLY_BYTES = 2 ** 20;
const [SHORTEST_WAIT_MILLIS, LONGEST_WAIT_MILLIS] = [20, 2000];

interface Request {
  readonly backlog: Backlog;
  readonly from: Offset;
}

/** Reads for all the lanes of a task, in one request. A lane that has a batch waiting is left out, so it holds up no other. */
export class LaneFetcher {
  readonly bell = new Bell();
  #receivedAt = 0;
  #grewAt = 0;

  constructor(
    private readonly reader: Reader,
    private readonly lanes: ReadonlyMap<string, Lane>,
    private readonly onReceipt: () => void,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    for (let count = 0; !signal.aborted;) {
      const lanes = [...this.lanes.values()];
      if (lanes.length > count) this.#grewAt = performance.now();
      count = lanes.length;
      const wanting = [false, true].flatMap((failing) =>
        withRoom(lanes.filter((lane) => lane.failing === failing)),
      );
      if (wanting.length) await this.#fetch(wanting, this.#waitMillis(wanting.length === lanes.length));
      else await this.bell.wait(signal);
    }
  }

  /** No lane can join a request that is under way. So it waits for half as long as it is since one may have come to want to. */
  #waitMillis(hasAll: boolean): number {
    const calm = performance.now() - Math.max(this.#grewAt, hasAll ? 0 : this.#receivedAt);
    return Math.round(Math.min(Math.max(calm / 2, SHORTEST_WAIT_MILLIS), LONGEST_WAIT_MILLIS));
  }

  async #fetch(lanes: readonly Lane[], waitMillis: number): Promise<void> {
    const requests = new Map<string, Request>();
    for (const { backlog } of lanes) {
      for (const from of backlog?.next() ?? []) requests.set(placeText(from), { backlog: backlog!, from });
    }
    let batches: FetchedBatch[] = [];
    try {
      batches = await this.reader.fetch(
        [...requests.values()].map(({ from }) => from),
        waitMillis,
        this.lanes.size > 1 ? SHARED_REPLY_BYTES : undefined,
      );
    } catch (error) {
      if (isOutage(error)) throw error;
      // One partition's fault fails the whole request, so each lane is asked alone.
      if (lanes.length > 1) for (const lane of lanes) await this.#fetch([lane], 0);
      else lanes[0]!.interrupt(error);
      this.onReceipt();
    }
    for (const batch of batches) {
      const { backlog, from } = requests.get(placeText(batch))!;
      backlog.add(from.offset, batch);
    }
    if (!batches.length) return;
    this.#receivedAt = performance.now();
    this.onReceipt();
  }
}

/** A lane at work is not counted: there are few of those, and a slow one must not use up the others' room. */
function withRoom(lanes: readonly Lane[]): Lane[] {
  const waiting = lanes.reduce((sum, lane) => sum + (lane.working ? 0 : (lane.backlog?.bytes ?? 0)), 0);
  return waiting < MOST_WAITING_BYTES ? lanes.filter((lane) => lane.backlog?.wantsMore) : [];
}
