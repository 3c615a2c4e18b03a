import { parseArgs } from 'node:util';
import { startVitest } from 'vitest/node';

const text = { type: 'string' };
const { values } = parseArgs({ options: { cases: text, seed: text, replay: text } });
const [cases, seed] = [Number(values.cases ?? 1000), Number(values.seed ?? Date.now() % 2 ** 31)];
if (!Number.isInteger(cases) || cases < 1 || !Number.isInteger(seed)) {
  console.error('Usage: npm run fuzz -- [--cases N] [--seed S] [--replay CASE]');
  process.exit(2);
}

process.env.TAILRACE_FUZZ = JSON.stringify({ cases, seed, replay: values.replay });
const vitest = await startVitest('test', ['test/fuzz/queries.test.ts'], { run: true });
await vitest.close();
