import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignTasks } from './assignment.js';

test('every task gets one owner, evenly, and a second round moves nothing', () => {
  const claims = fc.array(fc.uniqueArray(fc.nat(14)), { minLength: 1, maxLength: 6 });
  const property = fc.property(fc.integer({ min: 1, max: 12 }), claims, (tasks, claimed) => {
    const assigned = assignTasks(tasks, new Map(claimed.map((owned, member) => [`m${member}`, owned])));
    const shares = [...assigned.values()];
    expect(shares).toHaveLength(claimed.length);
    expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(tasks).keys()]);
    const sizes = shares.map(({ length }) => length);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    expect(assignTasks(tasks, assigned)).toEqual(assigned);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
