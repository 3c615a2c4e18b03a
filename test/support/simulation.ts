import { QueryTask, topologyOf } from '#dataflow';
import { encodeKey, partitionOf, tableMatcher } from '#model';

/** Of every table. */
const COLUMNS = ['id', 'ref', 'v'].map((name) => ({ name, type: { kind: 'INT' }, nullable: true }));
const KEY = COLUMNS.slice(0, 1);

const inputOf = (topic) => ({ source: 'db', table: { namespace: 'shop', name: topic }, topic });

class MemoryStore {
  readonly entries = new Map();

  get(key) {
    return this.entries.get(key);
  }

  range({ prefix, after, descending }) {
    const inside = (key) =>
      key.startsWith(prefix) && (after === undefined || (descending ? key < after : key > after));
    const keys = [...this.entries.keys()].filter(inside).sort();
    return (descending ? keys.reverse() : keys).map((key) => [key, this.entries.get(key)] as const);
  }
}

/** A query's tasks with no broker: they take steps in random order, commit at random, and lose what is uncommitted. */
export class Simulation {
  largestCommit = 0;
  readonly #tasks;
  readonly #declared;
  /** By topic and partition. */
  readonly #logs = {};
  readonly #cuts = [];
  /** By epoch, the last source transaction in it and what was published. */
  readonly #epochs = [];
  #seed;

  constructor(
    readonly query,
    readonly settings: { partitions: number; budget: number; seed: number },
  ) {
    this.#seed = settings.seed;
    this.#declared = topologyOf(query).scans.map(({ scan }) => scan.table);
    const partitions = Array.from({ length: settings.partitions }, (_, partition) => partition);
    this.#logs['shuffle'] = partitions.map(() => []);
    this.#tasks = partitions.map((partition) =>
      this.#start({ partition, store: new MemoryStore(), committed: { cut: -1 } }),
    );
  }

  /** One source transaction. */
  commit(changes) {
    for (const { table: topic, key, row } of changes) {
      if (!this.#declared.some(({ table }) => tableMatcher(table)(inputOf(topic).table))) continue;
      const change = { keyColumns: KEY, key, after: row && { columns: COLUMNS, row }, op: 'u', time: 0 };
      (this.#logs[topic] ??= this.#tasks.map(() => []))[
        partitionOf(encodeKey(key), this.settings.partitions)
      ].push(change);
    }
    const inputs = Object.entries<any>(this.#logs).filter(([topic]) => topic !== 'shuffle');
    this.#cuts.push(
      inputs.map(([topic, log]) => ({ ...inputOf(topic), ends: log.map(({ length }) => length) })),
    );
  }

  /** Runs until nothing is left to do, and gives every epoch so far. */
  run() {
    for (let waiting = new Set(this.#tasks); waiting.size > 0;) {
      const task: any = [...waiting][this.#random(waiting.size)];
      if (this.#random(300) === 0) this.#start(task);
      if (this.#step(task)) waiting = new Set(this.#tasks);
      else waiting.delete(task);
    }
    return this.#epochs;
  }

  stateKeys() {
    return this.#tasks.flatMap(({ store }) => [...store.entries.keys()]);
  }

  #start(task) {
    const flow = new QueryTask(
      { query: this.query, partition: task.partition, ...this.settings },
      task.store,
    );
    return Object.assign(task, { flow, at: { ...task.committed }, dirty: false, results: [] });
  }

  #step(task) {
    const { flow, at, partition } = task;
    const take = (topic) => this.#logs[topic][partition][(at[topic] = (at[topic] ?? 0) + 1) - 1];
    const canReceive = (at.shuffle ?? 0) < this.#logs['shuffle'][partition].length;
    if (flow.needs === 'drain' || (task.dirty && this.#random(15) === 0)) return this.#commitTask(task);
    if (flow.needs === 'resume') {
      flow.resume();
      // An epoch's results are told apart by committing them before the next begins.
      return this.#commitTask(task);
    } else if (flow.needs === 'scan') {
      const inputs = flow.progress.cut.filter(({ topic, end }) => (at[topic] ?? 0) < end);
      const input = inputs[this.#random(inputs.length)];
      if (input) flow.scan(input, take(input.topic));
      else flow.scanned();
    } else if (canReceive) {
      flow.receive(take('shuffle'));
    } else if (flow.needs === 'idle' && partition === 0 && at.cut < this.#cuts.length - 1) {
      at.cut = Math.min(this.#cuts.length - 1, at.cut + 1 + this.#random(2));
      flow.begin(this.#cuts[at.cut], at.cut);
    } else {
      return task.dirty && this.#commitTask(task);
    }
    return (task.dirty = true);
  }

  #commitTask(task) {
    const { messages, results, state } = task.flow.drain();
    const { epoch, time } = task.flow.progress;
    messages.forEach((sent, to) => this.#logs['shuffle'][to].push(...sent));
    for (const [key, value] of state) {
      if (value) task.store.entries.set(key, value);
      else task.store.entries.delete(key);
    }
    if (task.flow.progress.published === epoch || results.length > 0)
      (this.#epochs[epoch - 1] ??= { transaction: time, results: [] }).results.push(...results);
    this.largestCommit = Math.max(
      this.largestCommit,
      messages.flat().reduce((sum, { length }) => sum + length, 0),
    );
    task.committed = { ...task.at };
    task.dirty = false;
    if (this.#random(4) === 0) this.#start(task);
    return true;
  }

  #random(below) {
    this.#seed = (Math.imul(this.#seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#seed / 2 ** 32) * below);
  }
}
