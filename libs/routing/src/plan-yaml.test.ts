import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { appsOf, CONNECTORS } from '#catalog';
import { errorsIn, TailraceError } from '#model';
import { isYamlPipeline, planYaml } from './plan-yaml.js';

const SECRET = 'Zq7xKw9Jv';
const SOURCE = `source:\n  type: mysql\n  hostname: db\n  username: me\n  password: ${SECRET}\n  tables: shop.\\.*\n`;
const SINK =
  'sink:\n  type: iceberg\n  catalog.properties.type: hadoop\n  catalog.properties.warehouse: /lake\n';
const EXAMPLE = readFileSync(new URL('../../../examples/shop-to-lake.yaml', import.meta.url), 'utf8').replace(
  '${MYSQL_PASSWORD}',
  SECRET,
);

function plan(text: string | Buffer, environment = {}) {
  return planYaml({
    file: 'dir/my shop.yaml',
    bytes: Buffer.from(text),
    connectors: CONNECTORS,
    environment,
  });
}

function errorsOf(text: string | Buffer): TailraceError[] {
  try {
    plan(text);
    return [];
  } catch (thrown) {
    const errors = errorsIn(thrown);
    if (!errors.every((error) => error instanceof TailraceError)) throw thrown;
    return errors;
  }
}

const reported = (text: string) =>
  errorsOf(text).map(({ place, message, remedy }) => `${place!.line}:${place!.column} ${message} ${remedy}`);

test('a plain copy runs no processor, and rules or a versioned sink need one', () => {
  const plain = plan(SOURCE + SINK);
  expect([plain.name, plain.partitions, appsOf(plain)]).toEqual([
    'my-shop',
    1,
    ['mysql-source', 'lake-sink'],
  ]);
  for (const text of [EXAMPLE, `${SOURCE}sink:\n  type: elasticsearch\n  hosts: search:9200`])
    expect(appsOf(plan(text))).toContain('stream-processor');
});

test.each(['0123', '1e3', '5400-5404', 'null', '~', 'yes', '0x1F', '1.10', 'a#b'])(
  'the password %s keeps its text',
  (password) => {
    expect(plan(SOURCE.replace(SECRET, password) + SINK).sources[0]!.options.text('password')).toBe(password);
  },
);

test('variables are read only when their option is', () => {
  const text = SOURCE.replace(SECRET, '${PW}').replace('shop.', '${DB}.') + SINK;
  expect(plan(text, { DB: 'north' }).sources[0]!.tables[0]!.table).toEqual({
    namespace: 'north',
    name: '.*',
  });
  expect(plan(text, { DB: 'north', PW: 'x' }).sources[0]!.options.text('password')).toBe('x');
  expect(reported(text)).toEqual([expect.stringMatching(/^6:11 .* DB, which is not set/)]);
});

test('any encoding and line end gives the same plan', () => {
  const crlf = `\ufeff${EXAMPLE.replaceAll('\n', '\r\n')}`;
  for (const bytes of [
    Buffer.from(crlf),
    Buffer.from(crlf, 'utf16le'),
    Buffer.from(crlf, 'utf16le').swap16(),
  ]) {
    expect(JSON.stringify(plan(bytes))).toBe(JSON.stringify(plan(EXAMPLE)));
    expect(isYamlPipeline('pipeline', bytes)).toBe(true);
  }
  expect(isYamlPipeline('pipeline', Buffer.from('-- source: x\nCREATE TABLE'))).toBe(false);
});

test('free text gives distinct names that can start a topic', () => {
  const names = ['Sync MySQL Database to X', '同步', '整库', '_x', 'a.b', 'a_b', 'x'.repeat(99)].map(
    (name) => plan(`${SOURCE}${SINK}pipeline:\n  name: ${name}`).name,
  );
  expect(names[0]).toBe('Sync-MySQL-Database-to-X');
  expect(new Set(names).size).toBe(names.length);
  for (const name of names) expect(name).toMatch(/^[a-z\d][\w-]{0,63}$/i);
});

test('a name is the same however its accents were saved', () => {
  const named = (form: string) => plan(`${SOURCE}${SINK}pipeline:\n  name: Café`.normalize(form)).name;
  expect(named('NFD')).toBe(named('NFC'));
});

test('Postgres tables name one database, which becomes an option', () => {
  const postgres = (tables: string) =>
    SOURCE.replace('mysql', 'postgres').replace('shop.\\.*', tables) + SINK;
  const [source] = plan(postgres('db.public.t_[0-9]{1,2}, db.s.\\.*\n  tables.exclude: s.x')).sources;
  expect(source!.options.text('database-name')).toBe('db');
  expect(
    [...source!.tables.map(({ table }) => table), ...source!.whole!.excluded].map(Object.values),
  ).toEqual([
    ['public', 't_[0-9]{1,2}'],
    ['s', '.*'],
    ['s', 'x'],
  ]);
  expect(reported(postgres('a.s.t, b.s.t'))).toEqual([expect.stringContaining('more than one database')]);
  expect(reported(postgres('s.t'))).toEqual([expect.stringContaining('database.schema.table')]);
});

test('exclusion of schema changes wins over inclusion, and words select several events', () => {
  const { schemaChanges } = plan(
    `${SOURCE}${SINK}  include.schema.changes: [column]\n  exclude.schema.changes:\n    - drop`,
  ).sync!;
  expect(schemaChanges).toEqual({
    behavior: 'lenient',
    excluded: ['drop.column', 'drop.table', 'truncate.table'],
  });
});

test('every mistake is reported at once, each at its place', () => {
  const text = `${SOURCE.replace('hostname', 'hostnme')}  port: x
${SINK}route:
  - source-table: shop.(a
    sink-table: b.c
  - source-table: shop.a
    sink-table: b.$1
transform:
  - source-table: shop.a
    projection: id, a + 1
    filter: "a >"
    primary-key: id
pipeline:
  parallelism: 0
  user-defined-function:
    - name: f
      classpath: com.example.F
  operator.uid.prefix: x`;
  expect(reported(text)).toEqual(
    [
      /^3:3 .*'hostnme'.* Did you mean 'hostname'/,
      /^7:9 .*'port' is not a whole number/,
      /^13:19 .*not a valid pattern/,
      /^16:17 .*no such group/,
      /^19:21 a \+ 1 has no name/,
      /^20:17 Expected .* end of the filter/,
      /^21:5 .* Did you mean 'primary-keys'/,
      /^23:16 .*'parallelism'/,
      /^26:7 .*Java/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test.each([
  [
    'an unquoted star',
    `${SOURCE}${SINK}transform:\n  - source-table: a.b\n    projection: *, a`,
    /^13:.*may start with \\\*/,
  ],
  ['an open quote', SOURCE.replace(SECRET, `"${SECRET}`) + SINK, /^5:13 This quote is never closed/],
  ['a repeated key', `${SOURCE}  username: you\n${SINK}`, /^7:3 'username' is written twice/],
  ['a second document', `${SOURCE}${SINK}---\n${SOURCE}`, /^11:1 A second YAML document/],
  ['a password read as an anchor', SOURCE.replace(SECRET, `&${SECRET}`) + SINK, /^5:.*sets an anchor/],
  ['a password read as a tag', SOURCE.replace(SECRET, `!${SECRET}`) + SINK, /^5:.*has a tag/],
  [
    'an unknown function',
    `${SOURCE}${SINK}transform:\n  - source-table: a.b\n    filter: UPER(a) = b`,
    /^13:13 .*Did you mean UPPER/,
  ],
  ['an unknown sink', `${SOURCE}sink:\n  type: doris`, /^8:9 Tailrace has no sink of the type doris/],
  ['deep nesting', `source: ${'['.repeat(100_000)}`, /nested more than 64 deep/],
  ['many aliases', `a: &a [x]\nb: [${'*a,'.repeat(500)}]`, /more than 100 aliases/],
  ['a huge file', '#'.repeat(2 ** 20 + 1), /the limit is/],
])('%s is refused', (_, text, pattern) => {
  expect(reported(text)).toContainEqual(expect.stringMatching(pattern));
});

describe('damaged text gives a plan or located errors, and never shows the password', () => {
  const pieces = [...':-#&*!|>\'"[]{},%@`\\$()?\t\n \0é', ': ', '\n  ', '\n- ', '---\n', '${', ' AS ', ''];
  const edit = fc.record({ at: fc.nat(), cut: fc.nat(3), put: fc.constantFrom(...pieces) });
  const flow = `{source: {type: mysql, hostname: db, username: me,\n password: "${SECRET}", tables: a.b},\n "sink": {"type": "values"}}`;
  const folded = SOURCE.replace(SECRET, `>-\n    ${SECRET}`) + SINK;

  test.each([
    ['the example', EXAMPLE],
    ['flow style', flow],
    ['a block scalar', folded],
  ])('%s', (_, original) => {
    expect(errorsOf(original)).toEqual([]);
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (each, { at, cut, put }) =>
          each.slice(0, at % each.length) + put + each.slice((at % each.length) + cut),
        original,
      );
      for (const { severity, place, message, remedy } of errorsOf(text)) {
        expect([severity, place?.file]).toEqual(['usage', 'dir/my shop.yaml']);
        expect(place!.line).toBeLessThanOrEqual(text.split('\n').length);
        expect(`${place!.text} ${message} ${remedy}`, text).not.toContain(SECRET);
      }
    });
    fc.assert(property, {
      seed: 5,
      numRuns: Number(process.env.TAILRACE_FUZZ_CASES ?? 400),
    });
  });
});
