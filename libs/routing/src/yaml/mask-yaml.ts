// Masking reads raw lines and not YAML, because it matters most where the YAML is broken. It errs on the side of hiding:
// text is shown only after a key that is known to hold no secret.
import { SECRET_WORD } from '#sql';

const FIRST_KEY = /^[\s\-{[,]*["']?([\w.-]+)["']?[ \t]*:(?=\s|$)/;
const FURTHER_KEY = /(?<![\w.-])([\w.-]+)["']?[ \t]*(:(?=[\s"']|$)|=)?/g;
const URL_LOGIN = /(?<=:\/\/).{0,500}@|(?<=[\s"'])[^\s:@]{1,100}:(?!\/\/)\S{1,500}@/g;
/** Their values may go on in the lines below, and are full of words that are no keys. */
const EXPRESSIONS = ['projection', 'filter'];

/** The same text at the same length, with `*` for each character that may belong to a secret. */
export function maskYaml(text: string, harmless: ReadonlySet<string>): string {
  /** The last key whose value takes in the lines that are indented further. */
  let open: { indent: number; shown: boolean } | undefined;
  const maskLine = (line: string): string => {
    const indent = line.search(/\S/);
    if (indent < 0) return line;
    const [head = '', key] = FIRST_KEY.exec(line) ?? [];
    if (open && indent > open.indent) {
      if (!open.shown) return hiddenFrom(line, indent);
      if (key === undefined) return withoutSecrets(line, 0, harmless, true);
    } else if (key !== undefined) {
      open = undefined;
    }
    if (key === undefined) return hiddenFrom(line, indent);
    const [shown, isExpression] = [harmless.has(key), EXPRESSIONS.includes(key)];
    if (!shown || isExpression) open = { indent: line.indexOf(key), shown };
    const masked = shown
      ? withoutSecrets(line, head.length, harmless, isExpression)
      : hiddenFrom(line, head.length);
    if (shown && masked !== line) open = { indent, shown: false };
    return masked;
  };
  return text.split('\n').map(maskLine).join('\n');
}

/** A line holds further keys in a flow mapping, or where a line end has been lost. */
function withoutSecrets(
  line: string,
  start: number,
  harmless: ReadonlySet<string>,
  isExpression: boolean,
): string {
  const shown = line.replace(URL_LOGIN, (login) => `${'*'.repeat(login.length - 1)}@`);
  for (const { 0: whole, 1: word, 2: sign, index } of line.slice(start).matchAll(FURTHER_KEY)) {
    if (harmless.has(word!)) continue;
    if (sign === ':' || (!isExpression && SECRET_WORD.test(word!))) {
      return hiddenFrom(shown, start + index + (sign ? whole.length : 0));
    }
  }
  return shown;
}

function hiddenFrom(line: string, start: number): string {
  const kept = start + Math.max(0, line.slice(start).search(/\S/));
  return line.slice(0, kept) + '*'.repeat(line.length - kept);
}
