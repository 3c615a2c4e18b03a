import { expect, test } from 'vitest';
import { splitStatements } from './split-statements.js';

const TYPED = `-- it's a start; of sorts
Flink SQL> SET a = 3s;;
[INFO] It's set; go on.
create table \`a;b\` (x INT) /* ; */ WITH ('p' = 'it''s;');
Flink SQL> SELECT *
> FROM t WHERE x
> > 1;
(SELECT x
> 1 FROM t); desc t;
BEGIN STATEMENT SET;
INSERT INTO s SELECT CASE WHEN x THEN 1 END FROM t WHERE CASE WHEN x THEN y END;
end;
Flink SQL> EXECUTE STATEMENT SET
> BEGIN
> INSERT INTO s SELECT * FROM t;
> END;
SELECT 'unclosed;
; quit; -- done
`;

test('text is cut at the semicolons that end statements', () => {
  const { statements, rest } = splitStatements(TYPED);
  expect(statements.map(({ kind, text }) => `${kind}: ${text}`)).toEqual([
    'set: SET a = 3s;',
    "create: create table `a;b` (x INT) /* ; */ WITH ('p' = 'it''s;');",
    'select: SELECT *\n FROM t WHERE x\n > 1;',
    'select: (SELECT x\n> 1 FROM t);',
    'describe: desc t;',
    expect.stringMatching(/^insert: BEGIN[^]*\nend;$/),
    'insert: EXECUTE STATEMENT SET\n BEGIN\n INSERT INTO s SELECT * FROM t;\n END;',
    "select: SELECT 'unclosed;\n;",
    'other: quit;',
  ]);
  expect(rest).toBe('');
});

test('text typed line by line gives the same statements', () => {
  const statements = [];
  let rest = '';
  for (const line of TYPED.split('\n')) {
    const split = splitStatements(`${rest}${line}\r\n`);
    statements.push(...split.statements);
    rest = split.rest;
  }
  expect(statements).toEqual(splitStatements(TYPED).statements);
});

test.each(['SELECT 1', '/* open;', 'BEGIN STATEMENT SET; INSERT INTO s SELECT 1;'])(
  '%s is unfinished',
  (text) => {
    expect(splitStatements(text)).toEqual({ statements: [], rest: text });
  },
);
