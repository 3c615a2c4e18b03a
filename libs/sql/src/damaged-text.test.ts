import { errorsIn, TailraceError } from '#model';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { failures, plan, script, sink, source, TABLES } from '../../../test/support/sql-scripts.js';
import { describeRelation, planReading, splitStatements } from './index.js';

const shown = ({ message, remedy, place }) => `${message} ${remedy} ${place.text}`;

test.each([
  `'password' = 'zq9zq9', oops`,
  `'password' = 'zq9zq9`,
  `'password' = 'a'zq9', 'host' = 'h'`,
  `'password' = 'a', zq9'`,
  `'password' = zq9`,
  `'password' 'zq9'`,
  `'password = 'zq9'`,
  `"password" = "zq9"`,
  `'pasword' = 'zq9'`,
  `'pw' = 'zq9'`,
  `'password' = -- note\n 'zq9' oops`,
  `'host' = 'h, 'password' = 'zq9'`,
  `'host' = 'http://me:a@zq9@h' oops`,
  `'host' = 'http://me:zq9/,x@h' oops`,
  `'host' = 'h?password=zq9' oops`,
])('no error shows the secret in %s', (options) => {
  expect(
    failures(source('t', 'id INT', options))
      .map(shown)
      .join(),
  ).not.toContain('zq9');
});

const SECRET_TABLE = source(
  't',
  'id DECIMAL(5, 2), r ROW<f ARRAY<INT>>',
  `'host' = 'one2', 'source.name' = 's', 'password' = 'zq9zq9'`,
);
const PRELUDE = `${TABLES}${sink('id BIGINT PRIMARY KEY NOT ENFORCED, v STRING', 'kept')}`;

/** Between them they have every statement and clause. Damage goes to these, and not to the prelude. */
const SCRIPTS = {
  joins: `SET state.x = 1;${SECRET_TABLE}INSERT INTO out (id, v) SELECT a.id, CAST(t.id AS STRING) FROM a LEFT JOIN t ON a.id = t.id AND x LIKE 'a!%' ESCAPE '!'
    JOIN b ON b.id = a.ref WHERE NOT (day BETWEEN '2020-01-01' AND DATE '2021-01-01' OR b.pad IN (1, -2.5, 3e0, NULL)) IS TRUE;
    INSERT INTO out SELECT id, c.y FROM (a FULL OUTER JOIN b USING (id)) RIGHT JOIN (SELECT y, id FROM b) AS c (y, k) ON k = id AND c.y > x;
    INSERT INTO out SELECT n.* FROM (SELECT * FROM (SELECT id FROM a) NATURAL JOIN (SELECT id, y FROM b)) n, a CROSS JOIN b WHERE n.id = b.id AND ref = b.id`,
  groups: `CREATE TEMPORARY VIEW IF NOT EXISTS w (k, n, s) COMMENT 'c' AS WITH p AS (SELECT DISTINCT * FROM a), q (i) AS (SELECT ALL id FROM p)
    SELECT ref + 1, COUNT(DISTINCT x) FILTER (WHERE id > 0) + SUM(id), LISTAGG(x, ';') WITHIN GROUP (ORDER BY id DESC NULLS LAST) FROM p
    WHERE id IN (SELECT i FROM q) AND NOT EXISTS (SELECT * FROM b WHERE y = p.x) GROUP BY (ref + 1, pad), () HAVING AVG(id) > MIN(ref);
    EXECUTE STATEMENT SET BEGIN INSERT INTO out (SELECT k, s FROM w) UNION ALL SELECT NULL, 'x' FROM b UNION DISTINCT SELECT COUNT(*), MAX(y) FROM b;
    INSERT INTO kept SELECT CARDINALITY(ARRAY_AGG(ROW(id, x) ORDER BY id)), CASE WHEN MAX(x) IS NULL THEN 'a' ELSE UPPER(MIN(x)) || 'b' END FROM a; END`,
  declarations: `SET 'execution.checkpointing.interval' = '3 s'; CREATE CATALOG ice WITH ('type' = 'iceberg', 'warehouse' = 'w');
    CREATE DATABASE IF NOT EXISTS ice.d; CREATE TABLE ice.d.l (ts TIMESTAMP(3)) PARTITIONED BY (x, day(ts), bucket(4, id)) LIKE a (EXCLUDING ALL INCLUDING CONSTRAINTS);
    CREATE TABLE k (id INT NOT NULL, n AS id * 2 COMMENT 'c', p AS PROCTIME(), at TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL,
      WATERMARK FOR at AS at - INTERVAL '1' DAY, CONSTRAINT c PRIMARY KEY (id) NOT ENFORCED) WITH ('connector' = 'log', 'topic' = 't', 'group' = 'g');
    BEGIN STATEMENT SET; INSERT INTO ice.d.l (id, ts) SELECT n, at FROM k; INSERT INTO k SELECT id FROM a; END;
    DROP TEMPORARY TABLE IF EXISTS b; USE CATALOG ice; USE d; SHOW TABLES; DESCRIBE l; SELECT * FROM l`,
  reading: `INSERT INTO kept SELECT id, x FROM a;
Flink SQL> WITH w AS (SELECT * FROM kept) SELECT DISTINCT v, COUNT(*) AS n FROM w JOIN out USING (v)
> GROUP BY v ORDER BY n DESC, 1 NULLS LAST, COUNT(*) OFFSET 2 ROWS FETCH NEXT 3 ROWS ONLY;`,
};
const WORD = /'[^']*'|\w+|\S/g;
const PIECES = ['', ...`'"\`(),;.*=<\n\0é😀`, '--', '/*', '9e999', ' constructor ', ' __proto__ '];
const WORDS = [...new Set(Object.values(SCRIPTS).join(' ').replace('zq9zq9', '').match(WORD))];

/** Each replaces a few characters with a slip of the hand, or a few words with one from elsewhere. */
function edits(whole) {
  const words = [...whole.matchAll(WORD)];
  const slip = fc.tuple(fc.nat(whole.length), fc.nat(3), fc.constantFrom(...PIECES));
  const swap = fc
    .tuple(fc.nat(words.length - 1), fc.nat(3), fc.option(fc.constantFrom(...WORDS), { nil: '' }))
    .map(([first, count, word]) => {
      const { index } = words[first];
      return [index, (words[first + count]?.index ?? whole.length) - index, ` ${word} `] as const;
    });
  return fc.noBias(fc.array(fc.oneof(slip, swap), { minLength: 1, maxLength: 3 }));
}

test.each(Object.entries(SCRIPTS))(
  'damaged %s give a plan or a located error, and never the password',
  (name, whole) => {
    const compile = (text) => {
      const roots = name === 'reading' ? [planReading(script(text))] : plan(text).queries;
      return roots.flatMap(({ root }) => describeRelation(root)).join('\n');
    };
    expect(compile(PRELUDE + whole)).toContain('Scan');
    fc.assert(
      fc.property(edits(whole), (made) => {
        const text =
          PRELUDE +
          made.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), whole);
        splitStatements(text);
        try {
          // A column that pruning lost would have no name.
          expect(compile(text), text).not.toContain('undefined');
        } catch (thrown) {
          for (const error of errorsIn(thrown)) {
            if (!(error instanceof TailraceError)) throw new Error(text, { cause: thrown });
            expect(error.severity).toBe('usage');
            expect(error.place.text).toHaveLength(text.split('\n')[error.place.line - 1].length);
            expect(error.place.column).toBeLessThanOrEqual(error.place.text.length + 1);
            if (made.length === 1 && PIECES.includes(made[0][2]))
              expect(shown(error)).not.toContain('zq9zq9');
          }
        }
      }),
      { seed: 1, numRuns: Number(process.env.TAILRACE_FUZZ_CASES ?? 1000) },
    );
  },
);

test('no single slip near a password uncovers it', () => {
  const whole = source('t', 'id INT', `'host' = 'h', 'password' = 'zq9zq9', 'port' = '1'`) + 'oops';
  for (let at = whole.indexOf("'host'"); at < whole.length - 4; at++) {
    for (const added of ['', ...`'"\`,;=\n x`]) {
      for (const cut of [0, 1]) {
        const text = whole.slice(0, at) + added + whole.slice(at + cut);
        expect.soft(failures(text).map(shown).join(), text).not.toContain('zq9zq9');
      }
    }
  }
});
