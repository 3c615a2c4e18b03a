import { ByteReader } from '#model';
import type { Offset, TopicPartition } from '../kafka.js';
import { type Call, type Coded, fetchRequest } from '../wire/apis.js';
import { byTopic } from '../wire/cluster.js';
import type { AbortedTransaction } from './committed-records.js';

// A broker exceeds these only to return one batch that is larger.
const PARTITION_BYTES = 1024 * 1024;
const REPLY_BYTES = 8 * 1024 * 1024;

export interface FetchedBytes extends TopicPartition, Coded {
  readonly end: number;
  readonly stable: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly bytes: Buffer;
}

export interface FetchReply extends Coded {
  readonly partitions: readonly FetchedBytes[];
}

/** A read-committed Fetch whose reply keeps the record batches as bytes. */
export function fetchCall(
  from: readonly Offset[],
  waitMillis: number,
  maxBytes = REPLY_BYTES,
): Call<FetchReply> {
  // The broker fills its reply in the order asked, so each partition must sometimes be first.
  const first = Math.floor(Math.random() * from.length);
  const topics = byTopic([...from.slice(first), ...from.slice(0, first)], ({ partition, offset }) => ({
    partition,
    fetchOffset: offset,
    maxBytes: PARTITION_BYTES,
  }));
  const { request } = fetchRequest({ maxWaitTime: waitMillis, minBytes: 1, maxBytes, topics });
  return { request, response: { decode: (bytes) => Promise.resolve(decodeReply(new ByteReader(bytes))) } };
}

function decodeReply(reply: ByteReader): FetchReply {
  const list = <T>(entry: () => T): T[] => Array.from({ length: Math.max(0, reply.int32()) }, entry);
  reply.skip(4); // throttle time
  const errorCode = reply.int16();
  reply.skip(4); // session
  const topics = list(() => {
    const topic = reply.bytes(reply.int16()).toString();
    return list((): FetchedBytes => {
      const [partition, errorCode, end] = [reply.int32(), reply.int16(), Number(reply.int64())];
      const stable = Number(reply.int64());
      reply.skip(8); // log start
      const aborted = list(() => ({ producerId: reply.int64(), firstOffset: Number(reply.int64()) }));
      reply.skip(4); // preferred replica
      return {
        topic,
        partition,
        errorCode,
        end,
        stable,
        aborted,
        bytes: reply.bytes(Math.max(0, reply.int32())),
      };
    });
  });
  return { errorCode, partitions: topics.flat() };
}
