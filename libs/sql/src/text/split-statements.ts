export type StatementKind =
  'set' | 'create' | 'drop' | 'use' | 'insert' | 'select' | 'show' | 'describe' | 'other';

export interface TypedStatement {
  /** From its first word to its semicolon, without pasted prompts. */
  readonly text: string;
  /** By its first word. A whole statement set is one `insert`. */
  readonly kind: StatementKind;
}

const KINDS: readonly (readonly [StatementKind, RegExp])[] = [
  ['set', /^SET\b/i],
  ['create', /^CREATE\b/i],
  ['drop', /^DROP\b/i],
  ['use', /^USE\b/i],
  ['insert', /^(INSERT|EXECUTE|BEGIN)\b/i],
  ['select', /^(SELECT\b|WITH\b|VALUES\b|\()/i],
  ['show', /^SHOW\b/i],
  ['describe', /^DESC(RIBE)?\b/i],
];
/** As for the lexer, a quote ends with its line, so that a forgotten one does not swallow what is typed next. */
const PIECE =
  /(?<blank>\s+|--.*|\/\*[^]*?\*\/|Flink SQL>|^\[INFO\].*)|\/\*[^]*|'[^'\n]*'?|`[^`\n]*`?|\w+|[^]/gm;
const PASTED = /^[ \t]*Flink SQL>.*(?:\n>.*)*/gm;
const SET_OPENING = /^(BEGIN|EXECUTE) STATEMENT SET\b/i;
const SET_END = /^((EXECUTE STATEMENT SET BEGIN|>) )*END$/i;

/**
 * Cuts typed text into its complete statements, and never fails: mistakes are the planner's to find. `rest` is to be
 * put before what is typed next, and is empty if no statement has been begun.
 */
export function splitStatements(typed: string): { statements: TypedStatement[]; rest: string } {
  const text = typed.replace(/\r\n?/g, '\n');
  const statements: TypedStatement[] = [];
  let end = 0;
  let start: number | undefined;
  /** Since the last semicolon. */
  let words: string[] = [];
  let inSet = false;
  for (const { 0: piece, index, groups } of text.matchAll(PIECE)) {
    if (groups!.blank !== undefined || (piece === ';' && start === undefined)) continue;
    start ??= index;
    if (piece !== ';') {
      words.push(piece);
      continue;
    }
    inSet = (inSet || SET_OPENING.test(words.slice(0, 3).join(' '))) && !SET_END.test(words.join(' '));
    words = [];
    if (inSet) continue;
    const statement = withoutPrompts(text.slice(end, start), text.slice(start, index + 1));
    statements.push({
      text: statement,
      kind: KINDS.find(([, opening]) => opening.test(statement))?.[0] ?? 'other',
    });
    [start, end] = [undefined, index + 1];
  }
  return { statements, rest: start === undefined ? '' : text.slice(end) };
}

/** Flink's shell puts `>` before each further line of a statement. Elsewhere a line may start with that operator. */
function withoutPrompts(before: string, statement: string): string {
  const pasted = before.trimEnd().endsWith('Flink SQL>') ? `Flink SQL>${statement}` : statement;
  return pasted
    .replace(PASTED, (lines) => lines.replaceAll('\n>', '\n').replace('Flink SQL>', ''))
    .trimStart();
}
