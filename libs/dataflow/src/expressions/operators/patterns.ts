import { javaRegex, type PatternOperator, type Value } from '#model';
import { positionAt } from './code-points.js';
import { type Compiler, failure, literalAt, remembered, strict } from './compiler.js';
import { likeMatcher } from './like.js';

interface Pattern {
  readonly regex: RegExp;
  readonly groups: number;
  readonly empty: boolean;
}

export const PATTERNS: Record<PatternOperator, Compiler> = {
  LIKE: strict((call) => {
    const escape = call.operands.length > 2 ? literalAt(call, 2) : undefined;
    const matcher = remembered((pattern) => likeMatcher(pattern, escape));
    return (text: string, pattern: string) => matcher(pattern)(text);
  }),
  REGEXP: searching((text, { regex, empty }) => !empty && regex.test(text)),
  REGEXP_REPLACE: searching((text, { regex }, replacement: string) => text.replace(regex, () => replacement)),
  REGEXP_EXTRACT: searching((text, { regex }, group: number) => regex.exec(text)?.[group] ?? null),
  REGEXP_EXTRACT_ALL: searching((text, { regex, groups }, group: number) =>
    group < 0 || group > groups ? null : Array.from(text.matchAll(regex), (match) => match[group] ?? null),
  ),
  REGEXP_INSTR: searching((text, { regex }) => positionAt(text, text.search(regex))),
};

function searching(search: (text: string, pattern: Pattern, third: never) => Value): Compiler {
  return strict(({ operator }) => {
    const patternOf = remembered((source) => compile(operator, source));
    return (text: string, source: string, third: never) => {
      const pattern = patternOf(source);
      pattern.regex.lastIndex = 0;
      return search(text, pattern, third);
    };
  });
}

function compile(name: string, source: string): Pattern {
  const regex = javaRegex(source);
  if (regex instanceof RegExp) {
    const groups = new RegExp(`|${regex.source}`, 'u').exec('')!.length - 1;
    return { regex, groups, empty: source === '' };
  }
  const problem =
    'invalid' in regex
      ? `is not valid: ${regex.invalid}`
      : `uses ${regex.unsupported}, which is not supported`;
  throw failure(
    name,
    `met a pattern that ${problem}`,
    'Correct the pattern, or leave such rows out with WHERE.',
  );
}
