import { usage } from '#model';
import { LIMITS } from '../limits.js';
import { Script } from './script.js';

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and any line ends. */
export function readScript(file: string, bytes: Uint8Array, mask: (text: string) => string): Script {
  if (bytes.length > LIMITS.fileBytes) {
    throw usage(
      'sql.limit',
      `The file has ${bytes.length} bytes, and the limit is ${LIMITS.fileBytes}.`,
      'Check that it is the pipeline file, or split it into several pipelines.',
      { file, line: 1, column: 1, text: '', length: 1 },
    );
  }
  const encoding = encodingOf(bytes);
  const text = withNewlines(new TextDecoder(encoding).decode(bytes));
  const script = new Script(file, text, mask(text));
  if (strictly(encoding, bytes, false) !== undefined) return script;
  const start = withNewlines(validPrefix(encoding, bytes)).length;
  throw script.error(
    'sql.encoding',
    { start, end: start + 1 },
    `The file is not valid ${encoding.toUpperCase()} here.`,
    'Save it as UTF-8.',
  );
}

/** Without a mark, UTF-16 shows by the zero halves of its first two characters, which in SQL are ASCII. */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0))
    return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth))
    return 'utf-16be';
  return 'utf-8';
}

function withNewlines(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

function strictly(encoding: string, bytes: Uint8Array, stream: boolean): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream });
  } catch {
    return undefined;
  }
}

/** Found by bisection, because the decoder does not say where it failed. */
function validPrefix(encoding: string, bytes: Uint8Array): string {
  let valid = '';
  for (let low = 0, high = bytes.length; low < high;) {
    const middle = Math.ceil((low + high) / 2);
    const text = strictly(encoding, bytes.subarray(0, middle), true);
    if (text === undefined) high = middle - 1;
    else [low, valid] = [middle, text];
  }
  return valid;
}
