import { errorsIn, TailraceError } from '#model';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { failures, plan, source, TABLES } from '../../../test/support/sql-scripts.js';
import { describeRelation } from './index.js';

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

test('damaged text gives a plan or a located error, and never the password', () => {
  const whole =
    'SET state.x = 1;' +
    source(
      't',
      'id DECIMAL(5, 2), r ROW<f ARRAY<INT>>',
      `'host' = 'one2', 'source.name' = 's', 'password' = 'zq9zq9'`,
    ) +
    `${TABLES}INSERT INTO out (id, v) SELECT a.id, CAST(t.id AS STRING) FROM a LEFT JOIN t ON a.id = t.id AND x LIKE 'a!%' ESCAPE '!'
    JOIN b ON b.id = a.ref WHERE NOT (day BETWEEN '2020-01-01' AND DATE '2021-01-01' OR b.pad IN (1, -2.5, 3e0, NULL)) IS TRUE`;
  expect(plan(whole).queries).toHaveLength(1);
  const piece = fc.constantFrom(
    '',
    ...`'"\`(),;.*=<\n\0é😀`,
    '--',
    '/*',
    ' NULL ',
    ' NOT ',
    '9e999',
    ' constructor ',
  );
  const edit = fc.tuple(fc.noBias(fc.nat(whole.length)), fc.nat(3), piece);
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut),
        whole,
      );
      try {
        plan(text).queries.forEach(({ root }) => describeRelation(root));
      } catch (thrown) {
        for (const error of errorsIn(thrown)) {
          if (!(error instanceof TailraceError)) throw error;
          expect(error.severity).toBe('usage');
          expect(error.place.text).toHaveLength(text.split('\n')[error.place.line - 1].length);
          expect(error.place.column).toBeLessThanOrEqual(error.place.text.length + 1);
          if (edits.length === 1) expect(shown(error)).not.toContain('zq9zq9');
        }
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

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
