import { errorsIn, exitStatus, messageOf, type Place, TailraceError } from '#model';

const EXCERPT = 160;

/** Writes what was thrown to standard error, and gives the exit status for it. */
export function reportErrors(thrown: unknown): number {
  const errors = errorsIn(thrown);
  process.stderr.write(errors.map(errorText).join('\n'));
  return Math.max(...errors.map(exitStatus));
}

/** An error for a person: what, where, and the way forward. Only a bug gets a stack trace. */
export function errorText(error: unknown): string {
  if (!(error instanceof TailraceError)) {
    return `Tailrace has a bug: ${(error instanceof Error && error.stack) || messageOf(error)}\n`;
  }
  const { place, message, code, remedy } = error;
  const where = place ? `${place.file}:${place.line}:${place.column}: ` : '';
  return `${where}error: ${message} [${code}]\n${place ? excerpt(place) : ''}  ${remedy}\n`;
}

function excerpt({ line, column, text, length }: Place): string {
  const start = Math.max(0, column - 1 - EXCERPT / 2);
  const shown = text.slice(start, start + EXCERPT).replace(/\p{Cc}/gu, ' ');
  const marks = '^'.repeat(Math.max(1, Math.min(length, EXCERPT / 2)));
  const margin = ' '.repeat(String(line).length);
  return `  ${line} | ${shown}\n  ${margin} | ${' '.repeat(column - 1 - start)}${marks}\n`;
}
