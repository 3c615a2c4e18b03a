import {
  type Alias,
  Composer,
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  type ParsedNode,
  Parser,
  visit,
} from 'yaml';
import type { TailraceError } from '#model';
import { LIMITS, Mistakes, type Script, type Span } from '#sql';

/** Every scalar is the text that was written, and an alias is the value that it stands for. */
export type YamlValue =
  YamlText | YamlMap | (Span & { readonly kind: 'list'; readonly items: readonly YamlValue[] });

export interface YamlText extends Span {
  readonly kind: 'text';
  readonly text: string;
}

export interface YamlMap extends Span {
  readonly kind: 'map';
  readonly entries: readonly { readonly key: YamlText; readonly value: YamlValue }[];
}

const MOST_ALIASES = 100;
const MOST_ERRORS = 20;
const QUOTE = "Put the value in 'single quotes'.";
const ALIGN = 'Indent the keys of a block by the same number of spaces, and write each as "key: value".';

/** The library's own messages quote the file, secrets included. */
const SYNTAX: Partial<Record<ErrorCode, readonly [message: string, remedy: string]>> = {
  BAD_DQ_ESCAPE: ['Within double quotes, a backslash starts an escape, and this is not one.', QUOTE],
  BAD_INDENT: ['This is not indented as its block requires, or a bracket is left open.', ALIGN],
  BAD_SCALAR_START: ['A value without quotes cannot start with this character.', QUOTE],
  BLOCK_AS_IMPLICIT_KEY: ['This value runs into another key.', `${ALIGN} Quote a value that has ": " in it.`],
  MISSING_CHAR: ['A colon, a comma, a space or a closing quote is missing here.', ALIGN],
  MULTILINE_IMPLICIT_KEY: ['This key has no colon and space after it.', ALIGN],
  TAB_AS_INDENT: ['YAML cannot be indented with tabs.', 'Use spaces.'],
};

export function parseYaml(script: Script): YamlValue {
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const [document, second] = composer.compose(tokensOf(script), true, script.text.length);
  requireClosedQuotes(script, document!);
  const byLine = new Map<number, TailraceError>();
  // The other errors would follow from the tabs.
  const tabs = document!.errors.filter(({ code }) => code === 'TAB_AS_INDENT');
  for (const { code, pos } of tabs.length > 0 ? tabs : document!.errors) {
    const span = { start: Math.min(pos[0], script.text.length), end: pos[1] };
    const [message, remedy] =
      script.text[span.start - 1] === '*' || script.text[span.start] === '*'
        ? STAR
        : (SYNTAX[code] ?? ['This is not valid YAML.', `${ALIGN} Quote a value that starts with a sign.`]);
    const error = script.error('yaml.syntax', span, message, remedy);
    if (!byLine.has(error.place!.line)) byLine.set(error.place!.line, error);
    if (byLine.size === MOST_ERRORS) break;
  }
  if (byLine.size > 0) throw new AggregateError(byLine.values());
  if (second && !(isScalar(second.contents) && !second.contents.value)) {
    const span = { start: second.range[0], end: second.range[0] + 1 };
    throw script.error(
      'yaml.syntax',
      span,
      'A second YAML document starts here.',
      'Keep one pipeline in each file.',
    );
  }
  return valuesOf(script, document!.contents);
}

const STAR = [
  'In YAML, a value that starts with * names an anchor, and there is no such anchor.',
  `${QUOTE} A projection may start with \\* instead.`,
] as const;

/** The library reports an open quote where it gives up, which may be the end of the file. */
function requireClosedQuotes(script: Script, document: Document): void {
  visit(document, {
    Scalar(_, { type, range }) {
      const [start, end] = range!;
      if (!type?.startsWith('QUOTE') || (end - start > 1 && script.text[end - 1] === script.text[start]))
        return;
      throw script.error(
        'yaml.syntax',
        { start, end: start + 1 },
        'This quote is never closed.',
        'Add the closing one.',
      );
    },
  });
}

/** Depth is watched while parsing, because composing is recursive. */
function* tokensOf(script: Script): ReturnType<Parser['parse']> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(script.text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length <= LIMITS.nesting) continue;
    const span = { start: parser.offset - 1, end: parser.offset };
    throw script.error(
      'yaml.limit',
      span,
      `This is nested more than ${LIMITS.nesting} deep.`,
      'Write it with fewer levels.',
    );
  }
  yield* parser.end();
}

/** An alias shares its anchor's value, so none can make the result larger than the file. */
function valuesOf(script: Script, root: ParsedNode | null): YamlValue {
  const mistakes = new Mistakes();
  const anchors = new Map<string, YamlValue>();
  let aliases = 0;
  const refuse = (span: Span, message: string, remedy: string, code = 'yaml.syntax'): YamlText => {
    mistakes.add(script.error(code, span, message, remedy));
    return { kind: 'text', text: '', ...span };
  };
  const resolve = ({ source }: Alias, span: Span): YamlValue => {
    if (++aliases === MOST_ALIASES + 1)
      refuse(span, `The file has more than ${MOST_ALIASES} aliases.`, 'Write the values out.', 'yaml.limit');
    return anchors.get(source) ?? refuse(span, ...STAR);
  };
  const valueOf = (node: ParsedNode | null, otherwise: Span): YamlValue => {
    const span = node ? { start: node.range[0], end: node.range[1] } : otherwise;
    if (!node) return { kind: 'text', text: '', ...span };
    if (isAlias(node)) return resolve(node, span);
    if (node.tag && !node.tag.endsWith(':str'))
      return refuse(span, 'In YAML, a value that starts with ! has a tag, and a pipeline takes none.', QUOTE);
    if (node.anchor && isScalar(node) && !node.source)
      return refuse(
        span,
        'In YAML, a value that starts with & sets an anchor, which leaves this one empty.',
        QUOTE,
      );
    const value = contentOf(node, span);
    if (node.anchor) anchors.set(node.anchor, value);
    return value;
  };
  const contentOf = (node: Exclude<ParsedNode, Alias.Parsed>, span: Span): YamlValue => {
    if (isSeq(node)) return { kind: 'list', items: node.items.map((item) => valueOf(item, span)), ...span };
    if (!isMap(node)) return { kind: 'text', text: node.source, ...span };
    const entries = node.items.map((pair) => {
      const written = valueOf(pair.key, span);
      const key = written.kind === 'text' ? written : refuse(written, 'A key must be plain text.', ALIGN);
      return { key, value: valueOf(pair.value, { start: key.start, end: key.end }) };
    });
    return { kind: 'map', entries, ...span };
  };
  const value = valueOf(root, { start: 0, end: 0 });
  mistakes.throwAny();
  return value;
}
