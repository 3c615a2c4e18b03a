import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli.js';
import { eventually } from '../support/wait.js';

const SOURCE = `CREATE TABLE 订单 ( -- it's orders
  id INT, PRIMARY KEY (id) NOT ENFORCED
) WITH ('connector' = 'mysql-cdc', 'hostname' = '127.0.0.1', 'username' = 'u',
  'password' = 'hunter2', 'database-name' = 'd', 'table-name' = 't');`.replace('订单', '`订单`');

function newHome() {
  const home = mkdtempSync(join(tmpdir(), 'tailrace-shell-'));
  onTestFinished(() => rmSync(home, { recursive: true }));
  return home;
}

test('an error ends only its statement, is placed within it, and sets the exit status of a script', async () => {
  const shell = startCli(['sql'], { TAILRACE_HOME: newHome() }, 'pipe');
  shell.child.stdin.end(`Flink SQL> ${SOURCE}\nCREATE VIEW v AS\nSELECT idd FROM \`订单\`; SHOW TABLES`);
  const { status, stdout, stderr } = await shell.ended;
  expect(stderr).toMatch(/^statement:2:8: error: .*idd/);
  expect(stdout).toBe(
    '+------------+\n| table name |\n+------------+\n| 订单       |\n+------------+\n1 row\n',
  );
  expect(status).toBe(2);
});

test("-e runs after a file's definitions, and leaves its INSERT alone", async () => {
  const file = join(newHome(), 'p.sql');
  const text = `${SOURCE}\nCREATE TABLE p (id INT) WITH ('connector' = 'print');\nINSERT INTO p SELECT * FROM \`订单\``;
  writeFileSync(file, Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const described = await startCli(['sql', file, '--json', '-e', 'DESCRIBE `订单`']).ended;
  expect(JSON.parse(described.stdout)).toEqual([
    { name: 'id', type: 'INT', null: 'false', key: 'PRI', extras: '' },
  ]);

  for (const [statement, cause] of [
    ['SELECT * FROM `订单`', 'source table'],
    ['SELECT * FROM p', 'SELECT cannot read'],
    ['SELECT /* unended', 'comment'],
    [' ', '-e needs a statement'],
  ]) {
    const { status, stderr } = await startCli(['sql', file, '-e', statement]).ended;
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
});

test('a terminal recalls whole statements, also from an earlier session, and no secret is saved', async () => {
  const home = newHome();
  const session = () => {
    const shell = startCli(['sql'], { TAILRACE_HOME: home, TERM: 'xterm' }, 'terminal');
    onTestFinished(() => void shell.child.kill());
    const type = async (keys: string, shown: RegExp) => {
      const from = shell.output.stdout.length;
      shell.child.stdin.write(keys);
      await eventually(() => expect(shell.output.stdout.slice(keys ? from : 0)).toMatch(shown), 30_000);
    };
    return { type, ended: shell.ended };
  };
  const UP = '\x1b[A';

  const first = session();
  await first.type('', /tailrace> /);
  await first.type('SELECT never\r', /-> /);
  await first.type('\x03', /tailrace> /);
  await first.type(`${SOURCE.replaceAll('\n', '\r')}\r`, /\);[^]*tailrace> /);
  await first.type('SHOW\rTABLES;\r', /订单[^]*1 row/);
  await first.type(UP, /SHOW TABLES;/);
  await first.type(UP, /CREATE TABLE `订单` \( id INT/);
  await first.type('\x03', /tailrace> /);
  await first.type('\x04', /^/);
  expect((await first.ended).status).toBe(0);
  const saved = readFileSync(join(home, 'sql-history'), 'utf8');
  expect(saved).toContain("'password' = '*******', 'database-name' = 'd'");
  expect(saved).not.toContain('never');

  const second = session();
  await second.type('', /tailrace> /);
  await second.type(`${UP}\r`, /0 rows/);
  await second.type('exit\r', /exit/);
  expect((await second.ended).status).toBe(0);
});
