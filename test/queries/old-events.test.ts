import { expect, test } from 'vitest';
import { sink, source } from '../support/sql-scripts.js';
import { KEY, usePipelines } from './rig.js';

const openPipeline = usePipelines();

/** The same query twice: into `plain` without state, and into `grouped` with it. */
function bothForms(columns, names) {
  const into = (name, select) =>
    `${sink(`id INT, ${columns}, ${KEY}`, name)} INSERT INTO ${name} ${select} id, ${names} FROM item;`;
  return (
    source('item', `id INT, ${columns}, ${KEY}`) +
    into('plain', 'SELECT') +
    into('grouped', 'SELECT DISTINCT')
  );
}

async function expectRows(pipeline, rows) {
  expect([await pipeline.rows('plain'), await pipeline.rows('grouped')]).toEqual([rows, rows]);
}

test.concurrent(
  'old events follow renames, and are NULL in a column that was added or made anew, once the source knows it',
  async (context) => {
    const pipeline = openPipeline(context);
    const { source } = pipeline;
    await source.define('item', '1 id INT', '2 qty INT', '3 note STRING');
    await source.commit({
      item: [
        [1, 10, 'dropped'],
        [2, 20, 'dropped'],
      ],
    });
    const processor = pipeline.start(bothForms('units INT, note STRING, tier INT', 'units, note, tier'));
    await context.expect.poll(processor.troubles, { timeout: 30_000 }).toEqual(['column.not-captured']);

    await source.define('item', '1 id INT', '2 units INT', '4 note STRING', '5 tier INT');
    await source.commit({ item: [[2, 21, 'new', 5]] });
    await processor.caughtUp();
    await expectRows(pipeline, [
      [1, 10, null, null],
      [2, 21, 'new', 5],
    ]);
    expect(processor.troubles()).toEqual([]);

    await source.define('item', '1 id INT', '2 units INT', '4 note STRING');
    await source.commit({ item: [[1, 11, null]] });
    expect(await processor.ended).toMatchObject({
      code: 'column.missing',
      message: expect.stringContaining('the row (id = 1) of shop.item'),
    });
  },
);

test.concurrent(
  'a superseded event never stops a query, and rows that lack a NOT NULL column are waited for',
  async (context) => {
    const pipeline = openPipeline(context);
    const { source } = pipeline;
    await source.define('item', '1 id INT', '2 n BIGINT');
    await source.commit({
      item: [
        [1, 2n ** 40n],
        [2, 2n ** 40n],
      ],
    });
    await source.commit({ item: [[1, 1n], 2, [3, 3n]] });
    await source.define('item', '1 id INT', '2 n BIGINT', '3 tier INT !');
    await source.commit({
      item: [
        [1, 2n ** 40n, 4],
        [1, 1n, 4],
      ],
    });
    const processor = pipeline.start(bothForms('n INT, tier INT', 'n, tier'));
    await context.expect.poll(processor.troubles, { timeout: 30_000 }).toEqual(['column.not-captured']);

    await source.commit({ item: [[3, 3n, 4]] });
    await processor.caughtUp();
    await expectRows(pipeline, [
      [1, 1, 4],
      [3, 3, 4],
    ]);
    expect((await pipeline.events('plain')).filter(({ after }) => after?.[2] === null)).toEqual([]);
  },
);
