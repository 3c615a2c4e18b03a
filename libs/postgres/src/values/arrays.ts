import type { Value } from '#model';
import { type Converter, UnfitValue } from './converter.js';

export function arrayOf(element: Converter, delimiter: string): Converter {
  return {
    type: { kind: 'ARRAY', element: element.type },
    semantic: element.semantic,
    parse: (text) => parseArray(text, delimiter, element.parse),
  };
}

function parseArray(text: string, delimiter: string, parse: Converter['parse']): Value[] {
  if (text[0] !== '{' || text[1] === '{') {
    throw new UnfitValue(
      'an array with several dimensions, or whose first index is not 1',
      "Declare the column as STRING in the pipeline, which gives the array in PostgreSQL's own notation.",
    );
  }
  const values: Value[] = [];
  const end = text.length - 1;
  for (let at = 1; at < end; at++) {
    const start = at;
    if (text[at] === '"') {
      for (at++; at < end && text[at] !== '"'; at++) if (text[at] === '\\') at++;
      values.push(parse(text.slice(start + 1, at++).replace(/\\(.)/gs, '$1')));
    } else {
      while (at < end && text[at] !== delimiter) at++;
      const bare = text.slice(start, at);
      values.push(bare === 'NULL' ? null : parse(bare));
    }
  }
  return values;
}
