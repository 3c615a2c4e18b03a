import { messageOf, stop } from '#model';
import { listOffsets } from '../admin.js';
import type { FetchedBatch, Offset, Reader, TopicPartition } from '../kafka.js';
import { type Cluster, partitionText } from '../wire/cluster.js';
import { type Address, addressText } from '../wire/connection.js';
import { Code, codeError, requireSuccess } from '../wire/error-codes.js';
import { storedBatches } from './batch-decoder.js';
import { committedRecords } from './committed-records.js';
import { type FetchedBytes, fetchCall, type FetchReply } from './fetch-call.js';

const WAIT_MILLIS = 1000;

/** A request to one broker. It outlives the call that made it when another broker answers first. */
interface Request {
  readonly asked: ReadonlyMap<string, number>;
  outcome?: { reply: FetchReply } | { error: unknown };
}

export class PartitionReader implements Reader {
  readonly #cluster: Cluster;
  readonly #signal: AbortSignal | undefined;
  readonly #requests = new Map<string, Request>();
  readonly #abort = (): void => this.#cluster.close();
  #wake: (() => void) | undefined;

  constructor(cluster: Cluster, signal?: AbortSignal) {
    this.#cluster = cluster;
    this.#signal = signal;
    signal?.addEventListener('abort', this.#abort);
  }

  async fetch(
    from: readonly Offset[],
    waitMillis = WAIT_MILLIS,
    mostBytes?: number,
  ): Promise<FetchedBatch[]> {
    if (from.length === 0 || this.#signal?.aborted) return [];
    try {
      return await this.#cluster.retry(() => this.#fetchOnce(from, waitMillis, mostBytes));
    } catch (error) {
      if (this.#signal?.aborted) return [];
      throw error;
    }
  }

  /** The end is the log's, not the last stable offset: committed records can lie behind an open transaction. */
  async *readToEnd(from: TopicPartition & { readonly offset?: number }): AsyncGenerator<FetchedBatch> {
    const edge = async (which: 'start' | 'end'): Promise<number> =>
      (await listOffsets(this.#cluster, [from], which))[0]!.offset;
    let offset = from.offset ?? (await edge('start'));
    const end = await edge('end');
    if (offset > end) throw await this.#gap({ ...from, offset });
    while (offset < end) {
      const [batch] = await this.fetch([{ ...from, offset }]);
      this.#signal?.throwIfAborted();
      if (!batch) continue;
      offset = batch.next;
      yield batch;
    }
  }

  close(): Promise<void> {
    this.#signal?.removeEventListener('abort', this.#abort);
    this.#cluster.close();
    return Promise.resolve();
  }

  async #fetchOnce(from: readonly Offset[], waitMillis: number, mostBytes?: number): Promise<FetchedBatch[]> {
    const groups = await this.#cluster.byLeader(from);
    for (;;) {
      const requests = groups.map(({ leader, items }) => this.#request(leader, items, waitMillis, mostBytes));
      while (!requests.some(({ outcome }) => outcome))
        await new Promise<void>((resolve) => (this.#wake = resolve));
      const batches: FetchedBatch[] = [];
      let answered = false;
      for (const [index, { leader, items }] of groups.entries()) {
        const { asked, outcome } = requests[index]!;
        if (!outcome) continue;
        this.#requests.delete(addressText(leader));
        if ('error' in outcome) throw outcome.error;
        const current = items.filter((item) => asked.get(partitionText(item)) === item.offset);
        answered ||= current.length === items.length;
        batches.push(...(await this.#read(outcome.reply, current)));
      }
      if (answered || batches.length > 0) return batches;
    }
  }

  #request(leader: Address, from: readonly Offset[], waitMillis: number, mostBytes?: number): Request {
    const running = this.#requests.get(addressText(leader));
    if (running) return running;
    const request: Request = { asked: new Map(from.map((each) => [partitionText(each), each.offset])) };
    this.#requests.set(addressText(leader), request);
    void this.#cluster
      .send(leader, fetchCall(from, waitMillis, mostBytes), waitMillis + 30_000)
      .then(
        (reply) => (request.outcome = { reply }),
        (error: unknown) => (request.outcome = { error }),
      )
      .then(() => this.#wake?.());
    return request;
  }

  async #read(reply: FetchReply, from: readonly Offset[]): Promise<FetchedBatch[]> {
    requireSuccess([reply], 'a fetch');
    const answers = new Map(reply.partitions.map((answer) => [partitionText(answer), answer]));
    const batches: FetchedBatch[] = [];
    for (const position of from) {
      const answer = answers.get(partitionText(position));
      if (!answer) continue;
      if (answer.errorCode === Code.OFFSET_OUT_OF_RANGE) throw await this.#gap(position);
      if (answer.errorCode) throw codeError(answer.errorCode, `a read of ${partitionText(position)}`);
      const batch = decode(answer, position.offset);
      if (batch.next > position.offset) batches.push(batch);
    }
    return batches;
  }

  async #gap(position: Offset): Promise<Error> {
    const [start] = await listOffsets(this.#cluster, [position], 'start');
    const [end] = await listOffsets(this.#cluster, [position], 'end');
    const cause =
      position.offset < start!.offset
        ? 'records were deleted unread'
        : 'the topic was re-created or lost its tail';
    return stop(
      'kafka.offset-out-of-range',
      `The next record to read in ${partitionText(position)} is at offset ${position.offset}, but the partition runs from ${start!.offset} to ${end!.offset}: ${cause}.`,
      'Run "tailrace reset" on the pipeline and start it again, to rebuild from the databases.',
    );
  }
}

function decode({ topic, partition, end, stable, aborted, bytes }: FetchedBytes, from: number): FetchedBatch {
  try {
    return { topic, partition, end, stable, ...committedRecords(storedBatches(bytes), aborted, from) };
  } catch (error) {
    const message = `Cannot read ${partitionText({ topic, partition })} from offset ${from}. ${messageOf(error)}`;
    throw stop('kafka.damaged-batch', message, "Check the broker's disk and log, then start again.", error);
  }
}
