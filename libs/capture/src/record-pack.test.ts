import { expect, test } from 'vitest';
import { RecordPack } from './record-pack.js';

const record = (index: number) => ({
  topic: `t${index % 3}`,
  partition: index % 2,
  id: `\x00\xff${index}`,
  key: Buffer.from([index]),
  value: index % 4 ? Buffer.alloc(300_000, index) : null,
  headers: index % 5 ? [] : [{ key: 'name', value: Buffer.from([index]) }],
});
const spelled = (records) =>
  records.map((each) => JSON.stringify({ ...each, value: each.value?.toString('base64') }));

test.for([0, 1, 5, 7, 12])('the first %i records come out as they went in, and the rest stay', (count) => {
  const records = Array.from({ length: 12 }, (_, index) => record(index));
  const pack = new RecordPack();
  const sizes = [0, ...records.map((each) => (pack.push(each), pack.bytes))];
  expect(spelled([...pack.shift(sizes[count]!)].flat())).toEqual(spelled(records.slice(0, count)));
  expect(spelled([...pack.peek()].flat())).toEqual(spelled(records.slice(count)));
  expect(pack.bytes).toBe(sizes[12]! - sizes[count]!);
});
