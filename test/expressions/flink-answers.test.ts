// Flink's answers were recorded from its 1.20.3 planner and runtime, on Java 17, with the zone America/New_York. Each case
// was planned as a streaming SELECT, and the code that Flink generated for it was run in one process. That was done
// twice: with each «operand» written as a literal, and with it behind a non-deterministic identity function, which Flink
// can no more fold than a column. Lengths and NOT NULL are left out of the types. "refused" is an error of validation,
// and "fails" a later one. Where Tailrace differs on purpose, the line says how and why.

import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { answer } from './evaluate.js';

const FOLDER = new URL('flink-answers/', import.meta.url);

test.each(readdirSync(FOLDER))('the cases of %s have the types and values that Flink gives', (file) => {
  const [, ...lines] = readFileSync(new URL(file, FOLDER), 'utf8').trimEnd().split('\n');
  expect(lines.length).toBeGreaterThan(50);
  for (const line of lines) {
    const [expression, onColumns, onLiterals, ours, why] = line.split('\t');
    const expected = why ? ours : onColumns;
    expect.soft(answer(expression, 'columns'), expression).toBe(expected);
    // A literal that is wrong is found sooner, and one such as ROUND's places can decide the type.
    const allowed = why ? [expected, onLiterals || onColumns, 'refused'] : [expected];
    expect.soft(allowed, `${expression}, with literals`).toContain(answer(expression, 'literals'));
  }
});
