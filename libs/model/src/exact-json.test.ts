import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonText, parseJson } from './exact-json.js';

const native = (text: string) => {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
};

test('numbers keep every digit, and any name is a member', () => {
  const text = '{"__proto__":[9007199254740993,-0.10,1E+400],"1":"\\"\\n","":null}';
  expect(jsonText(parseJson(text)!)).toBe(text);
});

test('it accepts and refuses what JSON.parse does, whole or damaged', () => {
  const damage = fc.constantFrom('', ' ', '"', '\\', ',', ':', ']', '}', '0', '.', 'e', '-', '\n', 'tru');
  fc.assert(
    fc.property(fc.json({ stringUnit: 'binary' }), fc.nat(), damage, (whole, at, extra) => {
      const cut = at % (whole.length + 1);
      for (const text of [whole, whole.slice(0, cut) + extra + whole.slice(cut + (at % 2))]) {
        const parsed = parseJson(text);
        expect(parsed === undefined ? undefined : JSON.parse(jsonText(parsed))).toEqual(native(text));
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('deep nesting is refused, and does not overflow the stack', () => {
  expect(parseJson('['.repeat(100_000) + ']'.repeat(100_000))).toBeUndefined();
});
