const ANY_ONE = -1;
const ANY_RUN = -2;

/** SQL's LIKE, by code point and sensitive to case. A regular expression would take exponential time with many `%`. */
export function likeMatcher(pattern: string, escape: string | undefined): (text: string) => boolean {
  const steps = parse(pattern, escape);
  return (text) => matches(text, steps);
}

function parse(pattern: string, escape: string | undefined): number[] {
  const steps: number[] = [];
  let escaped = false;
  for (const character of pattern) {
    const special: boolean = !escaped;
    escaped = special && character === escape;
    if (escaped) continue;
    if (special && character === '%') steps.push(ANY_RUN);
    else if (special && character === '_') steps.push(ANY_ONE);
    else steps.push(character.codePointAt(0)!);
  }
  return steps;
}

/** On a mismatch only the latest `%` need take one more character: earlier ones could gain nothing by it. */
function matches(text: string, steps: readonly number[]): boolean {
  let step = 0;
  let runStep = -1;
  let runEnd = 0;
  for (let at = 0; at < text.length;) {
    const point = text.codePointAt(at)!;
    if (steps[step] === ANY_RUN) {
      runStep = ++step;
      runEnd = at;
    } else if (steps[step] === ANY_ONE || steps[step] === point) {
      step++;
      at += width(point);
    } else if (runStep >= 0) {
      step = runStep;
      at = runEnd += width(text.codePointAt(runEnd)!);
    } else return false;
  }
  while (steps[step] === ANY_RUN) step++;
  return step === steps.length;
}

function width(codePoint: number): number {
  return codePoint > 0xffff ? 2 : 1;
}
