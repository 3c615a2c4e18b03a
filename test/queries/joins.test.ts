import { expect, test } from 'vitest';
import { encodeKey, partitionOf } from '#model';
import { sink, source } from '../support/sql-scripts.js';
import { KEY, usePipelines } from './rig.js';

const openPipeline = usePipelines();

const TABLES = source('bin', `id INT, label STRING, ${KEY}`) + source('item', `id INT, bin INT, ${KEY}`);
const joinInto = (name, type) => `${sink(`id INT, label STRING, ${KEY}`, name)}
  INSERT INTO ${name} SELECT item.id, bin.label FROM item ${type} JOIN bin ON item.bin = bin.id;`;

test.concurrent(
  'a row follows its join key and its match, with one change each time, while a partition lags',
  async (context) => {
    const pipeline = openPipeline(context);
    const { source } = pipeline;
    await source.define('bin', '1 id INT', '2 label STRING');
    await source.define('item', '1 id INT', '2 bin INT');
    const [north, south] = [1, 2].map((id) => partitionOf(encodeKey([id]), 4));
    expect(north).not.toBe(south);

    // The task that owns bin 1 gets everything late, so its retraction of the old pair comes after the new pair.
    const lag = pipeline.lagging(
      150,
      ({ topic, partition, records }) => /shuffle/.test(topic) && partition === north && records.length > 0,
    );
    const processor = pipeline.start(TABLES + joinInto('matched', 'INNER') + joinInto('kept', 'LEFT'), lag);

    for (const changes of [
      {
        bin: [
          [1, 'north'],
          [2, 'south'],
        ],
        item: [[7, 1]],
      },
      { item: [[7, 2]] },
      { item: [[7, null]] },
      { item: [[7, 2]] },
      { item: [[7, 99]] },
      { item: [[7, 1]] },
      { bin: [[1, 'east']] },
      { bin: [1] },
    ]) {
      await source.commit(changes);
      await processor.caughtUp();
    }

    const labels = async (name) =>
      (await pipeline.events(name))
        .filter(({ tombstone }) => !tombstone)
        .map(({ after }) => (after ? after[1] : 'absent'));
    expect(await labels('matched')).toEqual([
      'north',
      'south',
      'absent',
      'south',
      'absent',
      'north',
      'east',
      'absent',
    ]);
    expect(await labels('kept')).toEqual(['north', 'south', null, 'south', null, 'north', 'east', null]);
  },
);

test.concurrent(
  'a changelog sink gets whole old rows, and with no key its equal rows stay separate',
  async (context) => {
    const pipeline = openPipeline(context);
    await pipeline.source.define('item', '1 id INT', '2 bin INT');
    const into = (name, columns, select) =>
      `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'log', 'topic' = '${name}'); INSERT INTO ${name} ${select};`;
    const processor = pipeline.start(
      TABLES +
        into('keyed', `id INT, bin INT, ${KEY}`, 'SELECT * FROM item') +
        into('bare', 'bin INT', 'SELECT bin FROM item'),
    );
    for (const item of [
      [
        [7, 1],
        [8, 1],
      ],
      [[7, 2]],
      [8],
    ]) {
      await pipeline.source.commit({ item });
      await processor.caughtUp();
    }
    const changes = async (name) =>
      (await pipeline.events(name))
        .filter(({ tombstone }) => !tombstone)
        .map(({ op, before, after }) => [op, before, after]);
    expect((await changes('keyed')).slice(2)).toEqual([
      ['u', [7, 1], [7, 2]],
      ['d', [8, 1], null],
    ]);
    expect(await changes('bare')).toEqual([
      ['c', null, [1]],
      ['c', null, [1]],
      ['u', [1], [2]],
      ['d', [1], null],
    ]);
    expect(await pipeline.rows('bare')).toEqual([[2]]);
  },
);

test.concurrent(
  'a row that cannot be computed stops the query unpublished, and it goes on once the row is mended',
  async (context) => {
    const pipeline = openPipeline(context);
    await pipeline.source.define('item', '1 id INT', '2 bin INT');
    const script = `${TABLES}${sink(`id INT, total INT, ${KEY}`)} INSERT INTO out SELECT 0, SUM(bin) FROM item`;
    const processor = pipeline.start(script);
    await processor.caughtUp();
    await pipeline.source.commit({
      item: [
        [1, 2 ** 31 - 1],
        [2, 1],
      ],
    });
    expect(await processor.ended).toMatchObject({ code: 'query.overflow', severity: 'stop' });

    const restarted = pipeline.start(script);
    await context.expect.poll(restarted.troubles, { timeout: 30_000 }).toEqual(['query.overflow']);
    await pipeline.source.commit({ item: [[2, -1]] });
    await restarted.caughtUp();
    expect((await pipeline.events()).map(({ after }) => after)).toEqual([
      [0, null],
      [0, 2 ** 31 - 2],
    ]);
  },
);
