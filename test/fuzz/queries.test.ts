import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { checkCase, runCase } from './check-case.js';
import { buildCase, type Choices, describeCase, drawChoices } from './fuzz-case.js';
import { openOracle } from './oracle.js';
import { shrink } from './shrink.js';

const asked = process.env.TAILRACE_FUZZ;
const { cases = 300, seed = 1, replay } = JSON.parse(asked ?? '{}');

/** The same for two failures that differ only in their numbers. */
const kindOf = (error) => error.message.split('\n')[0].replace(/\d+/g, '');

test(
  "random queries over random histories give PostgreSQL's answer at every cut, and never flicker",
  { timeout: asked ? 0 : 240_000 },
  async () => {
    const oracle = await openOracle();
    onTestFinished(oracle.close);
    const seen = { cases: 0, stateless: 0, cuts: 0, failedCuts: 0, rows: 0 };

    const check = async (chosen: Choices) => {
      const fuzzCase = buildCase(chosen);
      // PostgreSQL works while the tasks do.
      const outcomes = [oracle.answers(fuzzCase), setImmediate().then(() => runCase(fuzzCase))] as const;
      await Promise.allSettled(outcomes);
      const [answers, run] = await Promise.all(outcomes);
      if (!answers) return;
      await checkCase(fuzzCase, run, answers);
      seen.cases++;
      seen.stateless += Number(run.stateless);
      for (const { transaction, failure } of run.epochs) {
        seen[failure ? 'failedCuts' : 'cuts']++;
        seen.rows += answers[transaction]?.length ?? 0;
      }
    };

    const shrunk = (chosen: Choices, error) => {
      const verdicts = new Map();
      return shrink(chosen, async (candidate) => {
        const text = describeCase(candidate);
        if (!verdicts.has(text)) verdicts.set(text, await check(candidate).catch(kindOf));
        return verdicts.get(text) === kindOf(error);
      });
    };

    const show = (chosen: Choices) => {
      console.log(
        `${describeCase(chosen)}\nReplay it with: npm run fuzz -- --replay '${JSON.stringify(chosen)}'`,
      );
      return check(chosen);
    };
    if (replay) return show(JSON.parse(replay));

    const started = Date.now();
    for (let number = 0; seen.cases < cases; number++) {
      const chosen = drawChoices(seed, number);
      await check(chosen).catch(async (error) => {
        console.log(
          `Case ${number} of seed ${seed} failed, and is being shrunk. ${error.message.split('\n')[0]}`,
        );
        await show(await shrunk(chosen, error));
        throw error;
      });
    }
    if (asked) console.log(JSON.stringify({ seed, seconds: (Date.now() - started) / 1000, ...seen }));
    expect(seen.rows).toBeGreaterThan(seen.cases);
  },
);
