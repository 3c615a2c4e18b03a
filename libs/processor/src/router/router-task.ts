import type { FetchedBatch, Offset, TopicPartition } from '#kafka';
import { encodeTableListing, partitionOf, qualifiedName } from '#model';
import { type RoutedInput, type RoutedTable, Router } from '#routing';
import type { TaskResources } from '../task-resources.js';
import { TaskStore } from '../task-store.js';
import { encodeRecord, RecordFollower, SourceFollower } from './followers.js';
import { RoutedWriter, type VersionClock } from './routed-writer.js';
import { type RouterTopics, routerTopics } from './router-topics.js';

type Resources = Omit<TaskResources, 'query' | 'layout'>;

/** `lineage` is that of the claims, once there are any. */
interface TaskRecord extends VersionClock {
  lineage?: string;
}

const TASK = 'task';

export async function runRouterTask(resources: Resources): Promise<void> {
  const { plan, task, reader } = resources;
  const topics = routerTopics(plan);
  const saved = new RecordFollower(topics.records, task.index);
  for await (const batch of reader.readToEnd(saved.position)) saved.read(batch);
  const own = { version: 0, ...(saved.values.get(TASK) as TaskRecord | undefined) };
  const store = await TaskStore.restore(resources, topics.claims, own.lineage);
  const router = new Router(
    plan,
    saved.values,
    store.entries,
    (topic) => partitionOf(topic, plan.partitions) === task.index,
  );
  const running = new RouterTask(resources, topics, router, store, own);
  try {
    await running.run();
  } finally {
    running.withdrawTroubles();
    await store.close();
  }
}

/** Each turn's events, listings, claims and offsets commit in one transaction. */
class RouterTask {
  readonly #source: SourceFollower;
  /** Those with changes to read or a listing to take in. Marks say which, so idle tables cost nothing. */
  readonly #active = new Set<RoutedInput>();
  readonly #writers = new Map<RoutedTable, RoutedWriter>();
  readonly #troubled = new Set<string>();

  constructor(
    private readonly resources: Resources,
    private readonly topics: RouterTopics,
    private readonly router: Router,
    private readonly store: TaskStore,
    private readonly own: TaskRecord,
  ) {
    this.#source = new SourceFollower(topics.positions);
  }

  async run(): Promise<void> {
    const { task, reader } = this.resources;
    await this.#source.catchUp(reader);
    task.signal.throwIfAborted();
    const all = this.#follow(this.#source.listings.keys());
    for (const { rebuilds, record, sink } of all) {
      if (rebuilds)
        task.log.warn('The transform has changed, so the table is routed again from the start of its topic', {
          table: qualifiedName(record.table),
          sink: sink.name,
        });
    }
    for (const { table } of this.router.retired())
      task.log.warn('No table is routed to this sink table any longer. It is left as it is', {
        sink: qualifiedName(table),
      });
    await this.#commit(all);
    task.ready();

    while (!task.signal.aborted) {
      const wanted = this.#wanted();
      const fetched = await reader.fetch([this.#source.position, ...wanted.values()]);
      const touched = new Set<RoutedInput>();
      const work = new Map<RoutedTable, (() => Promise<void>)[]>();
      for (const batch of fetched) {
        if (batch.topic === this.topics.positions) {
          const { listed, marked } = this.#source.read(batch);
          for (const input of this.#follow(listed)) touched.add(input);
          for (const topic of marked)
            for (const input of this.router.inputsOf(topic)) this.#active.add(input);
          continue;
        }
        for (const input of this.router.inputsOf(batch.topic)) {
          // A reader that is behind this batch would skip what lies between.
          if (input.progress.offsets[batch.partition]! < wanted.get(placeOf(batch))!.offset) continue;
          touched.add(input);
          work.set(input.sink, [...(work.get(input.sink) ?? []), () => this.#consume(input, batch)]);
        }
      }
      // Tables go side by side, because a new one waits for the registry.
      await Promise.all(
        [...work.values()].map((steps) => steps.reduce((last, step) => last.then(step), Promise.resolve())),
      );
      await this.#commit(touched);
    }
  }

  withdrawTroubles(): void {
    for (const part of this.#troubled) this.resources.task.health.gone(part);
  }

  #follow(topics: Iterable<string>): RoutedInput[] {
    const inputs = [...topics].flatMap((topic) => this.router.follow(this.#source.listings.get(topic)!));
    const { plan, codec } = this.resources;
    for (const input of inputs) {
      this.#active.add(input);
      if (!this.#writers.has(input.sink))
        this.#writers.set(input.sink, new RoutedWriter(plan, codec, input.sink, this.own));
    }
    return inputs;
  }

  #unread({ topic, progress }: RoutedInput): Offset[] {
    const ends = this.#source.ends.get(topic) ?? [];
    return progress.offsets.flatMap((offset, partition) =>
      offset < (ends[partition] ?? 0) ? { topic, partition, offset } : [],
    );
  }

  /** A partition that feeds several sink tables is read from where the slowest is. */
  #wanted(): Map<string, Offset> {
    const least = new Map<string, Offset>();
    for (const next of [...this.#active].flatMap((input) => this.#unread(input))) {
      if (next.offset < (least.get(placeOf(next))?.offset ?? Infinity)) least.set(placeOf(next), next);
    }
    return least;
  }

  async #consume(input: RoutedInput, { topic, partition, records, next }: FetchedBatch): Promise<void> {
    const start = input.progress.offsets[partition]!;
    const unread = records.filter(({ offset }) => offset >= start);
    const writer = this.#writers.get(input.sink)!;
    let done = 0;
    try {
      if (input.progress.held || next <= start) return;
      for (const change of await this.resources.codec.decode(topic, unread, { before: input.wantsBefore })) {
        if (change.after && input.isBehind(change.revision)) input.advance(change);
        if (input.bound && !writer.isCurrent) await writer.prepare();
        input.apply(change, writer.publish);
        done++;
      }
    } catch (error) {
      input.hold(error);
    }
    input.read(partition, unread[done]?.offset ?? next);
  }

  async #commit(changed: Iterable<RoutedInput>): Promise<void> {
    const { plan, kafka, task, producer } = this.resources;
    const touched = new Set(changed);
    for (const input of this.#active) {
      if (!input.progress.held && this.#unread(input).length > 0) continue;
      if (!input.progress.held) input.settle();
      this.#active.delete(input);
      touched.add(input);
    }
    const { records, listings, state } = this.router.drain(touched);
    for (const input of touched) this.#report(input);
    if (records.length === 0) return;

    const tables = new Set([...touched].map(({ sink }) => sink));
    const results = [...tables].flatMap((table) => this.#writers.get(table)!.take());
    const claims = state.length > 0 ? this.store.prepare(state, this.store.checkpoint) : undefined;
    if (claims) this.own.lineage = this.store.checkpoint.lineage;
    const listed = listings.filter(({ schema }) => schema).map(({ topic }) => topic);
    if (listed.length > 0)
      await kafka.ensureTopics(listed.map((name) => ({ name, partitions: plan.partitions, kind: 'table' })));
    const batches = [
      { topic: this.topics.listings, partition: 0, records: listings.map(encodeTableListing) },
      {
        topic: this.topics.records,
        partition: task.index,
        records: [...records, [TASK, this.own] as const].map(encodeRecord),
      },
      { topic: this.topics.claims, partition: task.index, records: claims?.records ?? [] },
      ...results,
    ];
    const ends = await producer.send(batches.filter((batch) => batch.records.length > 0));
    await producer.commit();
    claims?.committed(ends);
  }

  #report({ record, sink, ownTrouble }: RoutedInput): void {
    const { health } = this.resources.task;
    const part = `${qualifiedName(record.table)} into ${sink.name}`;
    if (ownTrouble) {
      this.#troubled.add(part);
      health.setAside(part, ownTrouble);
    } else if (this.#troubled.delete(part)) {
      health.ready(part);
      health.gone(part);
    }
  }
}

function placeOf({ topic, partition }: TopicPartition): string {
  return `${partition} ${topic}`;
}
