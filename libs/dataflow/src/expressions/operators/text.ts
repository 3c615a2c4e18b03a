import type { TextOperator } from '#model';
import { characters, lengthOf, positionAt, slice } from './code-points.js';
import { type Compiler, failure, literalAt, plain, strict } from './compiler.js';

const LONGEST_RESULT = 2 ** 26;

export const TEXT: Record<TextOperator, Compiler> = {
  CONCAT: plain((...parts: string[]) => parts.join('')),
  UPPER: plain((text: string) => text.toUpperCase()),
  LOWER: plain((text: string) => text.toLowerCase()),
  INITCAP: plain((text: string) =>
    text.replace(/[A-Za-z\d]+/g, (word) => word[0]!.toUpperCase() + word.slice(1).toLowerCase()),
  ),
  CHAR_LENGTH: plain(lengthOf),
  REVERSE: plain((text: string) => [...text].reverse().join('')),
  ASCII: plain((text: string) => (text ? Buffer.from(text.slice(0, 2)).readInt8() : 0)),
  CHR: plain((code: bigint) => (code < 0n ? '' : String.fromCharCode(Number(code % 256n)))),
  TRIM: strict((call) => trimmer(literalAt(call, 2))),
  SUBSTRING: plain((text: string, start: number, length: number = Infinity) => {
    if (length < 0) return null;
    const from = start < 0 ? lengthOf(text) + start : Math.max(start - 1, 0);
    return from < 0 ? '' : slice(text, from, from + length);
  }),
  LEFT: plain((text: string, count: number) => slice(text, 0, Math.max(count, 0))),
  RIGHT: plain((text: string, count: number) => (count > 0 ? slice(text, -count) : '')),
  REPEAT: plain((text: string, count: number) => repeat('REPEAT', text, Math.max(count, 0))),
  POSITION: plain((part: string, text: string, start: number = 1) =>
    part ? positionAt(text, text.indexOf(part, start > 1 ? slice(text, 0, start - 1).length : 0)) : 1,
  ),
  STARTSWITH: plain((text: string, part: string) => text.startsWith(part)),
  ENDSWITH: plain((text: string, part: string) => text.endsWith(part)),
  REPLACE: plain((text: string, part: string, replacement: string) =>
    (part ? text.split(part) : ['', ...text, '']).join(replacement),
  ),
  LPAD: padder('LPAD', (text, fill) => fill + text),
  RPAD: padder('RPAD', (text, fill) => text + fill),
  OVERLAY: plain(
    (text: string, replacement: string, start: number, length: number = lengthOf(replacement)) =>
      start < 1 || start > lengthOf(text)
        ? text
        : slice(text, 0, start - 1) + replacement + slice(text, start - 1 + Math.max(length, 0)),
  ),
  SPLIT: plain((text: string, separator: string) => (text && separator ? text.split(separator) : [...text])),
};

function trimmer(side: string): (text: string, unwanted: string) => string {
  const [leading, trailing] = [side !== 'TRAILING', side !== 'LEADING'];
  return (text, unwanted) => {
    const all = characters(text);
    let [start, end] = [0, all.length];
    while (leading && start < end && unwanted.includes(all[start]!)) start++;
    while (trailing && start < end && unwanted.includes(all[end - 1]!)) end--;
    return slice(text, start, end);
  };
}

function padder(name: string, join: (text: string, fill: string) => string): Compiler {
  return plain((text: string, length: number, padding: string) => {
    if (length < 0 || !padding) return null;
    const missing = length - lengthOf(text);
    if (missing <= 0) return slice(text, 0, length);
    return join(text, slice(repeat(name, padding, Math.ceil(missing / lengthOf(padding))), 0, missing));
  });
}

function repeat(name: string, text: string, count: number): string {
  if (text.length * count <= LONGEST_RESULT) return text.repeat(count);
  throw failure(name, `would give over ${LONGEST_RESULT} characters`, 'Bound its count with LEAST.');
}
