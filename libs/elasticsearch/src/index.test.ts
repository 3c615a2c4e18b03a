import { expect, test } from 'vitest';
import { type DataType, TableOptions } from '#model';
import { elasticsearch } from './index.js';

function check(name: string, value: string) {
  const spec = elasticsearch.options[name];
  if (spec?.use !== 'honoured') throw new Error(`${name} is not honoured`);
  return () => spec.validate!(TableOptions.of({ [name]: value }), name);
}

function validate(names: string[], type: DataType = { kind: 'INT' }) {
  const columns = names.map((name) => ({ name, type, nullable: true }));
  return () =>
    elasticsearch.validate!({
      name: 't',
      kind: 'elasticsearch',
      topic: 't',
      schema: { columns, key: [0] },
      options: TableOptions.of({ index: 't' }),
    });
}

test.each([
  ['index', 'orders-{now()|yyyy-MM-dd}', 'uses {now()|…}, which is not supported'],
  ['index', 'orders-{day|yyyy-ppp}', 'has ppp in a date pattern'],
  ['index', 'Orders-{day}', 'not a name'],
  ['index', 'Orders', 'not a name'],
  ['index', 'a,b', 'not a name'],
  ['index', '..', 'not a name'],
  ['index', 'a/_doc', 'not a name'],
  ['hosts', 'localhost:9200', 'not a list'],
  ['hosts', 'http://a:9200,http://b:9200', 'not a list'],
  ['socket.timeout', '1h', 'not from 1 ms to 120 s'],
  ['failure-handler', 'ignore', 'in silence'],
  ['format', 'avro', 'not supported'],
])('%s = %s is refused', (name, value, problem) => {
  expect(check(name, value)).toThrow(problem);
});

test.each([
  ['hosts', 'http://a:9200; https://b;'],
  ['sink.bulk-flush.max-actions', '-1'],
  ['sink.bulk-flush.max-size', '0'],
  ['sink.bulk-flush.interval', '0'],
  ['failure-handler', 'retry-rejected'],
])('%s = %s is accepted', (name, value) => {
  expect(check(name, value)).not.toThrow();
});

test.each([[['_id']], [['a', 'a.b']], [['a.b', 'a']], [['a..b']], [['.']]])(
  'the columns %j are refused before anything is written',
  (names) => {
    expect(validate(names)).toThrow(expect.objectContaining({ code: 'elasticsearch.field-name' }));
  },
);

test('an array cannot be a key', () => {
  expect(validate(['a'], { kind: 'ARRAY', element: { kind: 'INT' } })).toThrow("part of a document's id");
});
