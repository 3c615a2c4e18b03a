import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { expect, test } from 'vitest';
import { defaultPartition } from './default-partition.js';

test('keys land where the Java-compatible partitioner of kafkajs puts them', () => {
  const partitioner = kafkajs.Partitioners.DefaultPartitioner();
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40 }), fc.integer({ min: 1, max: 999 }), (bytes, count) => {
      const key = Buffer.from(bytes);
      const partitionMetadata = Array.from({ length: count }, (_, partitionId) => ({
        partitionId,
        leader: 0,
      }));
      const expected = partitioner({ topic: 't', partitionMetadata, message: { key } } as any);
      expect(defaultPartition(key, count)).toBe(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});
