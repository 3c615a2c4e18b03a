import { expect, test } from 'vitest';
import { type Layout, nextLayout } from './column-ids.js';

/** Each step is `table: name=number …`. Gives the ids, the revision, and `!` where the table must be read again. */
function follow(...steps: string[]): string[] {
  let layout: Layout | undefined;
  return steps.map((step) => {
    const [table, ...parts] = step.split(/:? /).map((part) => part.split('='));
    const columns = parts.map(([name]) => ({ name: name!, type: { kind: 'INT' as const }, nullable: true }));
    const lineage = { table: table![0]!, columns: parts.map(([, number]) => Number(number) || null) };
    const { lost, ...next } = nextLayout(layout, { columns, key: [0], lineage });
    layout = JSON.parse(JSON.stringify(next));
    return `${next.schema.columns.map(({ id }) => id).join()} r${next.schema.revision}${lost ? '!' : ''}`;
  });
}

test('ids go by number within a table and by name between tables, and none is used twice', () => {
  expect(follow('t: a=1 b=2', 't: a=1 b=2', 't: b=1 a=2', 't: b=1 a=3', 'u: a=1 c=2', 'u: a=1 b=3')).toEqual([
    ...['1,2 r1', '1,2 r1', '1,2 r2', '1,3 r3', '3,4 r4', '3,5 r5'],
  ]);
});

test('a column in doubt gets a new id and a reread, and keeps that id once it is known', () => {
  expect(follow('t: a=1 b=2', 't: a=1 b=?', 't: a=1 b=3')).toEqual(['1,2 r1', '1,3 r2!', '1,3 r2']);
});

test('a column that comes back under its old number has its table read again', () => {
  expect(follow('t: a=1 b=2', 't: a=1', 't: a=1 b=2')).toEqual(['1,2 r1', '1 r2', '1,3 r3!']);
});
