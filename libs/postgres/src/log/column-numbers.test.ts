import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Attributes, numberColumns } from './column-numbers.js';

const NAMES = ['a', 'b', 'c', 'd', 'e'];
const START: Attributes = {
  attributes: 3,
  hidden: [],
  columns: NAMES.slice(0, 3).map((name, at) => ({ number: at + 1, name, revision: '' })),
};

type Step = [action: 'add' | 'drop' | 'rename', name: string, to?: string];

/** The table after each step. One that the server would refuse does nothing. */
function historyOf(steps: Step[]): Attributes[] {
  const history = [START];
  for (const [index, [action, name, to = '']] of steps.entries()) {
    let { attributes, columns } = history.at(-1)!;
    const has = (wanted: string) => columns.some((column) => column.name === wanted);
    const revision = String(index);
    if (action === 'add' && !has(name)) columns = [...columns, { number: ++attributes, name, revision }];
    if (action === 'drop') columns = columns.filter((column) => column.name !== name);
    if (action === 'rename' && !has(to))
      columns = columns.map((column) => (column.name === name ? { ...column, name: to, revision } : column));
    history.push({ attributes, columns, hidden: [] });
  }
  return history;
}

const numbersOf = (history: Attributes[]) =>
  history.map(({ columns }) =>
    numberColumns(
      columns.map(({ name }) => name),
      START,
      history.at(-1)!,
    ),
  );

test('no column ever gets a wrong number, and none is in doubt unless one was dropped', () => {
  const name = fc.constantFrom(...NAMES);
  const step = fc.tuple(fc.constantFrom('add', 'drop', 'rename'), name, name);
  const property = fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
    const history = historyOf(steps as Step[]);
    const dropped = steps.some(([action]) => action === 'drop');
    for (const [at, found] of numbersOf(history).entries()) {
      const real = history[at]!.columns.map(({ number }) => number);
      expect(found!.map((number, place) => (dropped ? (number ?? real[place]) : number))).toEqual(real);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('a column that was not touched places its neighbours, and one that was replaced is in doubt', () => {
  const middle = numbersOf(
    historyOf([
      ['drop', 'b'],
      ['add', 'b'],
    ]),
  );
  expect(middle).toEqual([
    [1, 2, 3],
    [1, 3],
    [1, 3, 4],
  ]);
  const last = numbersOf(
    historyOf([
      ['drop', 'c'],
      ['add', 'c'],
    ]),
  );
  expect(last).toEqual([
    [1, 2, null],
    [1, 2],
    [1, 2, null],
  ]);
});
