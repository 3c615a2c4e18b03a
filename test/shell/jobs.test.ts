import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openShop } from '../pipeline/shop.js';
import { eventually } from '../support/wait.js';

test('INSERT starts or changes a job, SELECT shows what it has delivered, and a script ends once all is delivered', async () => {
  const shop = await openShop();
  const key = 'PRIMARY KEY (id) NOT ENFORCED';
  const definitions = `SET 'execution.checkpointing.interval' = '1s'; SET 'parallelism.default' = '1';
    CREATE TABLE products (id INT, name STRING, ${key}) ${shop.mysqlTable('products')};
    CREATE TABLE ${shop.name} (id INT, name STRING, ${key})
      WITH ('connector' = 'iceberg', 'catalog-name' = 'c', 'catalog-type' = 'hadoop', 'warehouse' = '${join(shop.home, 'lake')}');\n`;
  const insert = `INSERT INTO ${shop.name} SELECT * FROM products;\n`;
  await shop.mysql.query("INSERT INTO products VALUES (1, 'a\\nb'), (2, NULL), (3, 'c')");

  const shell = shop.start(['sql'], {}, 'pipe');
  const type = async (text: string, shown: string) => {
    const from = shell.output.stdout.length;
    shell.child.stdin.write(text);
    await eventually(() => expect(shell.output.stdout.slice(from), shell.output.stderr).toContain(shown));
  };
  await type(
    `${definitions}${insert}SELECT * FROM ${shop.name} ORDER BY id DESC LIMIT 2 OFFSET 1;\n`,
    '| id | name |\n+----+------+\n|  2 | NULL |\n|  1 | a\\nb |\n+----+------+\n2 rows',
  );
  await shop.mysql.query('DELETE FROM products WHERE id = 1');
  await type(`SELECT COUNT(*) AS n FROM ${shop.name};\n`, '| 2 |');

  const module = join(shop.home, 'loud.mjs');
  writeFileSync(module, 'export default (text) => text && `${text}!`;');
  await type(
    `CREATE FUNCTION loud AS '${module}' LANGUAGE JAVASCRIPT;
    INSERT INTO ${shop.name} SELECT id, loud(name) FROM products WHERE id > 2; SELECT * FROM ${shop.name};\n`,
    '|  3 | c!   |\n+----+------+\n1 row',
  );
  await type(`RESET JOB '${shop.name}'; SHOW JOBS;\n`, '0 rows');
  await shop.mysql.query('DELETE FROM products WHERE id = 2');
  await type(`${insert}SHOW JOBS;\n`, '| running |');
  const search = () =>
    execFileSync('grep', ['-rlF', "'password'", shop.home, '--exclude', `${shop.name}.sql`]);
  expect(search).toThrow(expect.objectContaining({ status: 1 }));

  await shop.mysql.query("INSERT INTO products VALUES (4, 'd')");
  shell.child.stdin.end();
  expect(await shell.ended).toMatchObject({ status: 0 });
  writeFileSync(shop.file, definitions + insert);
  const { stdout } = await shop.tailrace(
    'sql',
    shop.file,
    '--json',
    '-e',
    `SELECT name FROM ${shop.name} ORDER BY id`,
  );
  expect(JSON.parse(stdout)).toEqual([{ name: 'c' }, { name: 'd' }]);
});
