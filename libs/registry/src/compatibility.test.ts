import { expect, test } from 'vitest';
import { parseSchema } from '#events';
import { incompatibilities, type Level } from './compatibility.js';

const record = (...fields: object[]) => JSON.stringify({ type: 'record', name: 'R', fields });
const a = (type: unknown) => ({ name: 'a', type });
const symbols = (...names: string[]) => a({ type: 'enum', name: 'E', symbols: names });

function allows(level: Level, ...history: string[]) {
  const earlier = history.slice(0, -1).map((schema, index) => ({ version: index + 1, schema }));
  return incompatibilities(level, parseSchema(history.at(-1)!), earlier).length === 0;
}

test.each([
  ['adding a field with a default', [], [{ ...a('int'), default: 0 }], true, true],
  ['adding a field with none', [], [a('int')], false, true],
  ['dropping a field with no default', [a('int')], [], true, false],
  ['widening int to long', [a('int')], [a('long')], true, false],
  ['allowing null', [a('int')], [a(['null', 'int'])], true, false],
  ['widening beside null', [a(['null', 'float'])], [a(['null', 'double'])], true, false],
  ['string to bytes', [a('string')], [a('bytes')], true, true],
  ['int to string', [a(['null', 'int'])], [a(['null', 'string'])], false, false],
  ['dropping a branch', [a(['null', 'int', 'string'])], [a(['null', 'int'])], false, true],
  ['adding a symbol', [symbols('A')], [symbols('A', 'B')], true, false],
  ['renaming with an alias', [a('int')], [{ name: 'b', aliases: ['a'], type: 'int' }], true, false],
])('%s is judged by the rules of Avro', (_, before, after, backward, forward) => {
  const levels = ['BACKWARD', 'FORWARD', 'FULL', 'NONE'] as const;
  const verdicts = levels.map((level) => allows(level, record(...before), record(...after)));
  expect(verdicts).toEqual([backward, forward, backward && forward, true]);
});

test('only a transitive level looks past the latest version', () => {
  const history = [record(a('int')), record(), record({ ...a('string'), default: '' })];
  expect([allows('BACKWARD', ...history), allows('BACKWARD_TRANSITIVE', ...history)]).toEqual([true, false]);
});
