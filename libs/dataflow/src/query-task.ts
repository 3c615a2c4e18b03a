/**
 * One partition of a query that needs state. The query moves in epochs, each from one cut of the change topics to a
 * later one, and only the result at a cut is ever published:
 *
 * 1. Task 0 sends `begin` to every task.
 * 2. Each task scans its partitions up to the cut, shuffles the rows, and sends `end` of level 0 to every task.
 * 3. A task that has every task's `end` of a level has had all input for its joins one level up, so it ends that one.
 * 4. After the last level, each task publishes the net change of each sink key that was touched.
 *
 * A task has one queue, and it finishes scanning or publishing before it takes the next message. An `end` goes to all
 * queues in one transaction. So once task 0 has every last `end`, the whole epoch is in all queues, and it may begin
 * the next without hearing back: epochs never mix.
 */
import { type Key, type OrderedStore, type Query, tableMatcher } from '#model';
import { decodeMessage } from './messages.js';
import { loadProgress, type Progress, saveProgress } from './progress.js';
import type { ResultChange } from './result-change.js';
import { JoinStage } from './stages/join-stage.js';
import { Outbox } from './stages/outbox.js';
import { ResultStage } from './stages/result-stage.js';
import { scanStage } from './stages/scan-stage.js';
import { State } from './state.js';
import type { Input, TableChange } from './table-change.js';
import { topologyOf } from './topology.js';

export interface TaskSettings {
  readonly query: Query;
  readonly partition: number;
  readonly partitions: number;
  /** About how many bytes of work to do between commits. */
  readonly budget: number;
}

/** To be committed as one. */
export interface TaskOutput {
  /** By the receiving task. */
  readonly messages: readonly (readonly Buffer[])[];
  readonly results: readonly ResultChange[];
  readonly state: readonly (readonly [Key, Buffer | null])[];
}

type ScanStage = ReturnType<typeof scanStage>;

export class QueryTask {
  readonly #partitions: number;
  readonly #levels: number;
  readonly #state: State;
  readonly #outbox: Outbox;
  readonly #progress: Progress;
  readonly #scans: readonly { reads: (input: Input) => boolean; stage: (input: Input) => ScanStage }[];
  /** By change topic. */
  readonly #stages = new Map<string, ScanStage[]>();
  readonly #joins = new Map<number, JoinStage>();
  readonly #result: ResultStage;

  constructor({ query, partition, partitions, budget }: TaskSettings, store: OrderedStore) {
    const { scans, joins, levels } = topologyOf(query);
    const state = (this.#state = new State(store));
    const outbox = (this.#outbox = new Outbox(state, partitions, budget));
    this.#partitions = partitions;
    this.#levels = levels;
    this.#progress = loadProgress(state);
    this.#result = new ResultStage(query.sink, state, outbox);
    this.#scans = scans.map(({ scan, out }) => {
      const matches = tableMatcher(scan.table.table);
      return {
        reads: ({ source, table }) => source === scan.source && matches(table),
        stage: ({ table }) => scanStage(scan, table, out, state, outbox),
      };
    });
    for (const node of joins) {
      const stage = new JoinStage(node, partition, state, outbox);
      this.#joins.set(node.left.port, stage).set(node.right.port, stage);
    }
  }

  get progress(): Readonly<Pick<Progress, 'epoch' | 'time' | 'cut' | 'published'>> {
    return this.#progress;
  }

  /** The one call that moves the task on. `idle` takes messages too, and on task 0 allows `begin`. */
  get needs(): 'drain' | 'resume' | 'scan' | 'receive' | 'idle' {
    const { fanOut, publishing, cut, epoch, published } = this.#progress;
    if (this.#outbox.full) return 'drain';
    if (fanOut || publishing) return 'resume';
    if (cut) return 'scan';
    return epoch === published ? 'idle' : 'receive';
  }

  /** Takes the inputs that have moved, each with its new offsets by partition. */
  begin(moved: readonly (Input & { readonly ends: readonly number[] })[], time: number): void {
    const epoch = ++this.#progress.epoch;
    const ordered = [...new Set(this.#scans.flatMap(({ reads }) => moved.filter(reads)))];
    for (let partition = 0; partition < this.#partitions; partition++) {
      const cut = ordered.map(({ source, table, topic, ends }) => ({
        source,
        table,
        topic,
        end: ends[partition]!,
      }));
      this.#outbox.send(partition, { kind: 'begin', epoch, time, cut });
    }
  }

  scan(input: Input, change: TableChange): void {
    let stages = this.#stages.get(input.topic);
    if (!stages) {
      stages = this.#scans.filter(({ reads }) => reads(input)).map(({ stage }) => stage(input));
      this.#stages.set(input.topic, stages);
    }
    this.#outbox.spend(0);
    for (const stage of stages) stage(change);
  }

  /** Every change up to the cut has been scanned. */
  scanned(): void {
    this.#progress.cut = undefined;
    this.#end(0);
  }

  receive(bytes: Buffer): void {
    const message = decodeMessage(bytes);
    const progress = this.#progress;
    if (message.kind === 'row') {
      const join = this.#joins.get(message.port);
      if (join) progress.fanOut = join.receive(message);
      else this.#result.receive(message);
    } else if (message.kind === 'begin') {
      const ends = new Array<number>(this.#levels + 1).fill(0);
      Object.assign(progress, { epoch: message.epoch, time: message.time, cut: message.cut, ends });
    } else if (++progress.ends[message.level]! === this.#partitions) {
      if (message.level < this.#levels) this.#end(message.level + 1);
      else progress.publishing = {};
    }
  }

  resume(): void {
    const progress = this.#progress;
    if (progress.fanOut) {
      progress.fanOut = this.#joins.get(progress.fanOut.port)!.fanOut(progress.fanOut);
      return;
    }
    const cursor = this.#result.publish(progress.publishing?.cursor);
    progress.publishing = cursor === undefined ? undefined : { cursor };
    if (cursor === undefined) progress.published = progress.epoch;
  }

  /** Allowed between any two calls. The store must take `state` before the task is used again. */
  drain(): TaskOutput {
    saveProgress(this.#state, this.#progress);
    return { ...this.#outbox.drain(), state: this.#state.drain() };
  }

  #end(level: number): void {
    for (let partition = 0; partition < this.#partitions; partition++)
      this.#outbox.send(partition, { kind: 'end', level });
  }
}
