import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { checkCase, runCase } from './check-case.js';
import { buildCase, type Choices, choices, describeCase } from './fuzz-case.js';
import { openOracle } from './oracle.js';

const { cases = 300, seed = 1, replay } = JSON.parse(process.env.TAILRACE_FUZZ ?? '{}');

test(
  "random queries over random histories give PostgreSQL's answer at every cut, and never flicker",
  async () => {
    const oracle = await openOracle();
    onTestFinished(oracle.close);
    const seen = { cases: 0, cuts: 0, rows: 0, failedCuts: 0, stateless: 0 };

    const check = async (chosen: Choices) => {
      const fuzzCase = buildCase(chosen);
      // PostgreSQL works while the tasks do.
      const outcomes = [oracle.answers(fuzzCase), setImmediate().then(() => runCase(fuzzCase))] as const;
      await Promise.allSettled(outcomes);
      const [answers, run] = await Promise.all(outcomes);
      fc.pre(answers !== undefined);
      await checkCase(fuzzCase, run, answers);
      seen.cases++;
      seen.stateless += Number(run.stateless);
      for (const { transaction, failure } of run.epochs) {
        seen[failure ? 'failedCuts' : 'cuts']++;
        seen.rows += answers[transaction]?.length ?? 0;
      }
    };
    if (replay) {
      console.log(describeCase(JSON.parse(replay)));
      return check(JSON.parse(replay));
    }

    const started = Date.now();
    const outcome = await fc.check(fc.asyncProperty(choices, check), { seed, numRuns: cases });
    if (outcome.failed) {
      const shrunk = `Case ${outcome.numRuns} of seed ${seed} failed, and was shrunk ${outcome.numShrinks} times.`;
      console.error(`${shrunk}\n${describeCase(outcome.counterexample[0])}`);
      throw outcome.errorInstance;
    }
    if (process.env.TAILRACE_FUZZ) console.log({ seed, seconds: (Date.now() - started) / 1000, ...seen });
    expect(seen.rows).toBeGreaterThan(seen.cases);
  },
  process.env.TAILRACE_FUZZ ? 0 : undefined,
);
