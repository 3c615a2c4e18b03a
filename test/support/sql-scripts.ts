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
  {
    role: 'sink',
    kind: 'lake',
    names: ['iceberg'],
    partitioned: true,
    options: { warehouse: { use: 'honoured', required: true }, 'catalog-*': { use: 'honoured' } },
  },
  {
    role: 'source',
    kind: 'log',
    names: ['log'],
    options: { topic: { use: 'honoured', required: true }, group: { use: 'honoured', required: true } },
    metadata: { timestamp: 'time' },
    server: () => '',
    table: (options) => ({ namespace: 'topics', name: options.text('topic') }),
  },
  {
    role: 'sink',
    kind: 'log',
    names: ['log'],
    changelog: true,
    options: {
      topic: { use: 'honoured', required: true },
      acks: { use: 'no-effect', reason: 'all must answer' },
    },
  },
] as any;

export const source = (name, columns, options = `'host' = 'one'`) =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'db-cdc', 'table' = '${name}', ${options});\n`;

export const sink = (columns, name = 'out') =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'index');\n`;

export const TABLES =
  source('a', 'id INT, ref BIGINT, x STRING, pad STRING, PRIMARY KEY (id) NOT ENFORCED') +
  source('b', 'pad DOUBLE, id INT PRIMARY KEY NOT ENFORCED, y STRING, day DATE') +
  sink('id BIGINT, v STRING, PRIMARY KEY (id) NOT ENFORCED');

export const script = (text, file = 'dir/shop.sql') => ({
  file,
  bytes: Buffer.from(text),
  connectors,
  environment: {},
});

export const plan = (text, file?) => planScript(script(text, file));

export function failures(text, compile: (input) => unknown = planScript) {
  try {
    compile(script(text));
  } catch (error) {
    const errors = errorsIn(error);
    if (errors.every((each) => each instanceof TailraceError)) return errors;
    throw error;
  }
  throw new Error('The script was accepted.');
}

export const failure = (text, compile?) => failures(text, compile)[0];

/** What the first error says, and the text that it points at. */
export function mistake(text, compile?) {
  const { message, remedy, place } = failure(text, compile);
  return {
    says: `${message} ${remedy}`,
    at: place.text.slice(place.column - 1, place.column - 1 + place.length),
  };
}
