import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { TaskOutput } from '#dataflow';
import type { KafkaRecord, Offset } from '#kafka';
import { type Key, localDirectory, type OrderedStore, requireFormat, stop } from '#model';
import { LocalStore } from '#state';
import type { Cut } from './cut.js';
import type { TaskResources } from './task-resources.js';

/** Stored with the state, so that the two cannot disagree and a group whose offsets have expired loses nothing. */
export interface Checkpoint {
  readonly lineage: string;
  /** By topic, the next offset to read in the task's partition. */
  readonly offsets: Readonly<Record<string, number>>;
  readonly resultVersion: number;
  /** On task 0, that of the last epoch begun. */
  readonly cut?: Cut | undefined;
}

/** Kept on disk only: how much of the state topic the local store holds. */
interface Stamp {
  readonly version: number;
  readonly lineage: string | undefined;
  readonly offset: number;
  readonly time: number;
}

type Changes = TaskOutput['state'];

const VERSION = 1;
// No key of an operator starts with either.
const [CHECKPOINT, STAMP] = ['#', '@'];
/** The state topic keeps tombstones for a week, so an older copy may have missed one. */
const SHELF_MILLIS = 6 * 24 * 3_600_000;

/** A task's state on local disk: a copy of its partition of the state topic, written only after Kafka has committed. */
export class TaskStore {
  private constructor(
    private readonly local: LocalStore,
    private readonly topic: string,
    readonly checkpoint: Checkpoint,
  ) {}

  /**
   * Replays what the local copy lacks, which is everything if it is gone or comes from before a reset. `lineage` is the
   * last that the task committed with its offsets.
   */
  static async restore(
    { plan, home, task, reader }: Pick<TaskResources, 'plan' | 'home' | 'task' | 'reader'>,
    topic: string,
    lineage: string | undefined,
  ): Promise<TaskStore> {
    const partition = task.index;
    const local = LocalStore.open(join(localDirectory(home, plan.name), topic, String(partition)));
    try {
      let stamp = parse<Stamp>(local.get(STAMP));
      if (
        !lineage ||
        stamp?.version !== VERSION ||
        stamp.lineage !== lineage ||
        Date.now() - stamp.time > SHELF_MILLIS
      ) {
        local.clear();
        stamp = undefined;
      }
      const time = stamp?.time ?? Date.now();
      let replayed = 0;
      for await (const { records, next } of reader.readToEnd({ topic, partition, offset: stamp?.offset })) {
        const changes = records.map(({ key, value }) => [key!.toString('latin1'), value] as const);
        local.write([...changes, entry(STAMP, { lineage, offset: next, time })]);
        replayed += records.length;
      }
      const checkpoint = parse<Checkpoint & { version: unknown }>(local.get(CHECKPOINT));
      if (checkpoint) requireFormat(`The state in ${topic}`, checkpoint.version, VERSION);
      if (lineage && lineage !== checkpoint?.lineage) {
        const message = `Partition ${partition} of ${topic} has lost the state that the query had stored there.`;
        throw stop('query.state-lost', message, 'Run "tailrace reset" on the pipeline and start it again.');
      }
      if (checkpoint)
        task.log.info('State restored', { topic, partition, replayed, from: stamp ? 'disk' : 'topic' });
      return new TaskStore(
        local,
        topic,
        checkpoint ?? { lineage: randomUUID(), offsets: {}, resultVersion: 0 },
      );
    } catch (error) {
      await local.close();
      throw error;
    }
  }

  get entries(): OrderedStore {
    return this.local;
  }

  /** The records for the state topic, and what to call with the new ends once they are committed. */
  prepare(
    state: Changes,
    checkpoint: Checkpoint,
  ): { records: KafkaRecord[]; committed(ends: readonly Offset[]): void } {
    const changes = [...state, entry(CHECKPOINT, checkpoint)];
    return {
      records: changes.map(([key, value]) => ({ key: Buffer.from(key, 'latin1'), value })),
      committed: (ends) => {
        const { offset } = ends.find(({ topic }) => topic === this.topic)!;
        this.local.write([
          ...changes,
          entry(STAMP, { lineage: checkpoint.lineage, offset, time: Date.now() }),
        ]);
      },
    };
  }

  close(): Promise<void> {
    return this.local.close();
  }
}

function entry(key: Key, value: Checkpoint | Omit<Stamp, 'version'>): readonly [Key, Buffer] {
  return [key, Buffer.from(JSON.stringify({ ...value, version: VERSION }))];
}

function parse<T>(bytes: Buffer | undefined): T | undefined {
  return bytes && (JSON.parse(bytes.toString()) as T);
}
