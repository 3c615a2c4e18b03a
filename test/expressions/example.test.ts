import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openShop } from '../pipeline/shop.js';

const example = (name) => readFileSync(new URL(`../../examples/customers/${name}`, import.meta.url), 'utf8');

test('the example filters and maps in JavaScript, follows an edit of its module, and names a missing one', async () => {
  const shop = await openShop();
  const { host, port, user, password } = shop.servers.mysql;
  const variables = {
    MYSQL_HOST: host,
    MYSQL_PORT: String(port),
    MYSQL_USER: user,
    MYSQL_PASSWORD: password,
    ELASTICSEARCH_URL: shop.servers.elasticsearch.url,
  };
  const run = () => shop.start(['run', shop.file, '--until-caught-up'], variables).ended;
  const module = join(shop.home, 'functions.mjs');
  writeFileSync(shop.file, example('pipeline.sql').replaceAll("'crm'", `'${shop.name}'`));
  writeFileSync(module, example('functions.mjs'));
  await shop.mysql.query(`
    CREATE TABLE customers (id BIGINT PRIMARY KEY, name VARCHAR(80), email VARCHAR(200), tags VARCHAR(200));
    INSERT INTO customers VALUES (1, ' first BUYER', 'one@Shop.example', 'VIP, new,vip'),
      (2, 'probe', 'qa+test@shop.example', ''), (3, NULL, NULL, NULL)`);

  expect(await run()).toMatchObject({ status: 0 });
  expect(await shop.documents()).toEqual({
    1: {
      id: 1,
      name: 'First Buyer',
      email: 'o***@Shop.example',
      domain: 'shop.example',
      tags: ['new', 'vip'],
    },
    3: { id: 3, name: null, email: null, domain: null, tags: [] },
  });

  writeFileSync(module, example('functions.mjs').replace('!email?.includes', 'email?.includes'));
  expect(await run()).toMatchObject({ status: 0 });
  expect(Object.keys(await shop.documents())).toEqual(['2']);

  rmSync(module);
  const alone = { ...variables, TAILRACE_REGISTRY_URL: shop.servers.registry.url };
  await shop.start(['app', 'mysql-source', shop.file], alone).started('mysql-source');
  for (const { status, stdout, stderr } of await Promise.all([
    run(),
    shop.start(['check', shop.file], variables).ended,
  ])) {
    expect(status).toBe(2);
    expect(stdout + stderr).toContain(`There is no file ${module}`);
    expect(stdout + stderr).toContain(`${shop.name}.sql:6:`);
  }
});
