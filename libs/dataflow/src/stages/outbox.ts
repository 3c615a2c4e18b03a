import { type Key, partitionOf } from '#model';
import { encodeMessage, type Message, type RowMessage } from '../messages.js';
import type { ResultChange } from '../result-change.js';
import type { State } from '../state.js';

const ROW_COST = 32;

/** What a task has produced since its last commit, and a measure of it that bounds memory and time between commits. */
export class Outbox {
  /** By the receiving task. */
  messages: Buffer[][];
  results: ResultChange[] = [];
  #spent = 0;

  constructor(
    private readonly state: State,
    private readonly partitions: number,
    private readonly budget: number,
  ) {
    this.messages = Array.from({ length: partitions }, () => []);
  }

  get full(): boolean {
    return this.#spent + this.state.bytes >= this.budget;
  }

  /** Counts the work on one row of this size, whether or not anything comes of it. */
  spend(bytes: number): void {
    this.#spent += ROW_COST + bytes;
  }

  sendRow(port: number, route: Key, id: Key, row: RowMessage['row']): void {
    this.send(partitionOf(route, this.partitions), { kind: 'row', port, route, id, row });
  }

  send(partition: number, message: Message): void {
    const bytes = encodeMessage(message);
    this.messages[partition]!.push(bytes);
    this.spend(bytes.length);
  }

  drain(): { messages: Buffer[][]; results: ResultChange[] } {
    const { messages, results } = this;
    this.messages = messages.map(() => []);
    this.results = [];
    this.#spent = 0;
    return { messages, results };
  }
}
