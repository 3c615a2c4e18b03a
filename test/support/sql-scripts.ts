import { errorsIn, TailraceError } from '#model';
import { planScript } from '#sql';

const connectors = [
  {
    role: 'source',
    kind: 'db',
    names: ['db-cdc'],
    options: {
      host: { use: 'honoured', required: true },
      table: { use: 'honoured', required: true },
      password: { use: 'honoured', secret: true, serverScope: true },
      port: { use: 'honoured', validate: (options, name) => options.integer(name, 1) },
      'tuning.*': { use: 'no-effect', reason: 'it tunes itself' },
      'tuning.skip': { use: 'refused', reason: 'rows would be lost', remedy: 'Remove it.' },
    },
    metadata: { table_name: 'table', op_ts: 'time', row_kind: 'row-kind', host_name: { option: 'host' } },
    server: (options) => options.written('host'),
    table: (options) => ({ namespace: 'shop', name: options.text('table') }),
  },
  { role: 'sink', kind: 'index', names: ['index'], options: { url: { use: 'honoured' } }, target: () => '' },
] as any;

export const source = (name, columns, options = `'host' = 'one'`) =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'db-cdc', 'table' = '${name}', ${options});\n`;

export const sink = (columns, name = 'out') =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'index');\n`;

export const TABLES =
  source('a', 'id INT, ref BIGINT, x STRING, pad STRING, PRIMARY KEY (id) NOT ENFORCED') +
  source('b', 'pad DOUBLE, id INT PRIMARY KEY NOT ENFORCED, y STRING, day DATE') +
  sink('id BIGINT, v STRING, PRIMARY KEY (id) NOT ENFORCED');

export const plan = (text, file = 'dir/shop.sql') =>
  planScript({ file, bytes: Buffer.from(text), connectors, environment: {} });

export function failures(text) {
  try {
    plan(text);
  } catch (error) {
    const errors = errorsIn(error);
    if (errors.every((each) => each instanceof TailraceError)) return errors;
    throw error;
  }
  throw new Error('The script was accepted.');
}

export const failure = (text) => failures(text)[0];
