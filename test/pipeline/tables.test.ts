import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { indexContents } from '../support/index-contents.js';
import { eventually } from '../support/wait.js';
import { openShop } from './shop.js';

test('shards that a pattern matches, now or later, reach a plain copy and a join under their own names', async () => {
  const shop = await openShop();
  await shop.mysql
    .query(`CREATE TABLE user_1 (id INT PRIMARY KEY, n INT); CREATE TABLE user_2 LIKE user_1; CREATE TABLE user_x LIKE user_1;
    INSERT INTO user_1 VALUES (1, 11); INSERT INTO user_2 VALUES (1, 21); INSERT INTO user_x VALUES (1, 99)`);
  await shop.postgres.query(
    `CREATE TABLE tag_a (id int PRIMARY KEY, tag text); INSERT INTO tag_a VALUES (11, 'eleven')`,
  );
  const [copy, joined] = [shop.name, `${shop.name}_joined`];
  onTestFinished(
    async () => void (await fetch(`${shop.servers.elasticsearch.url}/${joined}`, { method: 'DELETE' })),
  );
  const key = 'PRIMARY KEY (shard, id) NOT ENFORCED';
  writeFileSync(
    shop.file,
    `CREATE TABLE users (shard STRING METADATA FROM 'table_name' VIRTUAL, id INT, n INT, PRIMARY KEY (id) NOT ENFORCED) ${shop.mysqlTable('user_[0-9]+')};
     CREATE TABLE tags (id INT, tag STRING, table_name STRING METADATA, PRIMARY KEY (id) NOT ENFORCED) ${shop.postgresTable('tag_.')};
     CREATE TABLE copy (shard STRING, id INT, n INT, ${key}) ${shop.index(copy)};
     CREATE TABLE joined (shard STRING, id INT, tag STRING, origin STRING, ${key}) ${shop.index(joined)};
     INSERT INTO copy SELECT * FROM users;
     INSERT INTO joined SELECT shard, u.id, tag, table_name FROM users u JOIN tags t ON u.n = t.id`,
  );
  const state = async () => [
    Object.fromEntries(Object.entries<any>(await shop.documents()).map(([id, { n }]) => [id, n])),
    Object.fromEntries(
      Object.entries<any>(await indexContents(shop.servers.elasticsearch.url, joined)).map(
        ([id, { tag, origin }]) => [id, `${tag} from ${origin}`],
      ),
    ),
  ];
  await shop.catchUp();
  expect(await state()).toEqual([{ user_1_1: 11, user_2_1: 21 }, { user_1_1: 'eleven from tag_a' }]);

  shop.start(['run', shop.file]);
  await shop.mysql.query('UPDATE user_2 SET n = 22');
  await eventually(async () => expect((await state())[0]).toEqual({ user_1_1: 11, user_2_1: 22 }));
  await shop.mysql.query(
    'CREATE TABLE user_3 LIKE user_1; INSERT INTO user_3 VALUES (1, 31); DROP TABLE user_1',
  );
  await shop.postgres.query(
    `CREATE TABLE tag_b (id int PRIMARY KEY, tag text); INSERT INTO tag_b VALUES (31, 'later')`,
  );
  await eventually(async () =>
    expect(await state()).toEqual([{ user_2_1: 22, user_3_1: 31 }, { user_3_1: 'later from tag_b' }]),
  );
});

test('extreme values and odd names stay exact through a join and the sink, from the snapshot and from the log', async () => {
  const shop = await openShop();
  await shop.mysql
    .query(`CREATE TABLE \`9 箱\` (id BIGINT UNSIGNED PRIMARY KEY, \`a-b\` DECIMAL(30, 10), at DATETIME(6), ts TIMESTAMP(3) NULL,
    t TIME(6), g VARCHAR(9) CHARSET gbk, f FLOAT, b BIT(12), e ENUM('x,y', 'z'))`);
  await shop.postgres.query(
    'CREATE TABLE "a.b" (id numeric(20) PRIMARY KEY, "__proto__" bigint[], u uuid, j jsonb, d date, r int4range, bytes bytea)',
  );
  const insert = async (id) => {
    await shop.postgres.query(
      `INSERT INTO "a.b" VALUES (${id}, '{9007199254740993,NULL}', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '{"n": 1e-30}', '0200-06-01 BC', '[1,5)', '\\x00ff')`,
    );
    await shop.mysql
      .query(`SET time_zone = '+08:00'; INSERT INTO \`9 箱\` VALUES (${id}, 12345678901234567890.0000000001, '9999-12-31 23:59:59.000001',
      '2024-03-10 02:30:00.120', '-838:59:58.5', '仓库', 0.1, 258, 'x,y')`);
  };
  const left =
    'id DECIMAL(20, 0), `a-b` DECIMAL(30, 10), `at` TIMESTAMP(6), ts TIMESTAMP_LTZ(3), t TIME(6), g STRING, f FLOAT, b BYTES, e STRING';
  const right = '`__proto__` ARRAY<BIGINT>, u STRING, j STRING, d DATE, r STRING, `bytes` BYTES';
  const key = 'PRIMARY KEY (id) NOT ENFORCED';
  writeFileSync(
    shop.file,
    `CREATE TABLE m (${left}, ${key}) ${shop.mysqlTable('9 箱')};
     CREATE TABLE p (id DECIMAL(20, 0), ${right}, ${key}) ${shop.postgresTable('a.b')};
     CREATE TABLE wide (${left}, ${right}, ${key}) ${shop.index(shop.name)};
     INSERT INTO wide SELECT m.*, \`__proto__\`, u, j, d, r, \`bytes\` FROM m JOIN p ON m.id = p.id`,
  );
  for (const id of ['18446744073709551615', '18446744073709551614']) {
    await insert(id);
    expect(
      (await shop.start(['run', shop.file, '--until-caught-up'], { TZ: 'America/New_York' }).ended).stderr,
    ).toContain('Caught up');
    expect(await (await fetch(`${shop.servers.elasticsearch.url}/${shop.name}/_source/${id}`)).text()).toBe(
      `{"id":${id},"a-b":12345678901234567890.0000000001,"at":"9999-12-31 23:59:59.000001","ts":"2024-03-09 18:30:00.12Z",` +
        `"t":"-838:59:58.5","g":"仓库","f":0.1,"b":"AgE=","e":"x,y","__proto__":[9007199254740993,null],` +
        `"u":"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11","j":"{\\"n\\": 0.000000000000000000000000000001}","d":"-0199-06-01","r":"[1,5)","bytes":"AP8="}`,
    );
  }
});
