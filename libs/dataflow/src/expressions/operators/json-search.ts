// JSON_EXISTS, JSON_VALUE and JSON_QUERY.

import {
  type CallExpression,
  isNumeric,
  javaDouble,
  type Json,
  JsonNumber,
  type JsonPath,
  jsonPath,
  jsonText,
  parseJson,
  rescale,
  type Value,
} from '#model';
import { castOf } from '../cast.js';
import { numberConversion, parseNumber } from '../number-conversion.js';
import { type Compiler, failure, literalAt, type Operation, remembered } from './compiler.js';

const EXISTENCE: Readonly<Record<string, Value>> = { TRUE: true, FALSE: false, UNKNOWN: null };
const FALLBACKS: Readonly<Record<string, Value>> = { NULL: null, 'EMPTY ARRAY': '[]', 'EMPTY OBJECT': '{}' };

export function jsonExists(call: CallExpression): Operation {
  const pathOf = paths(call);
  return (text: string, source: string, onError: string) => {
    const path = pathOf(source);
    const found = find(text, path) !== null;
    return found || path.lax ? found : onError === 'ERROR' ? missing(call, 'ERROR') : EXISTENCE[onError]!;
  };
}

export const jsonValue: Compiler = (operands, call) => {
  const pathOf = paths(call);
  const text = { kind: 'STRING' } as const;
  const convert = isNumeric(call.type)
    ? numberConversion(text, call.type, call.type.kind.endsWith('INT') ? 'keep' : 'round')
    : castOf(text, call.type, 'UTC');
  const [onEmpty, onError] = (['EMPTY', 'ERROR'] as const).map((event, index) =>
    literalAt(call, 2 + 2 * index) === 'ERROR' ? () => missing(call, event) : operands[3 + 2 * index]!,
  );
  return (row) => {
    const [document, source] = [operands[0]!(row), operands[1]!(row)];
    if (document === null || source === null) return null;
    const path = pathOf(source as string);
    const found = find(document as string, path);
    if (found === null || isStructure(found)) return (path.lax ? onEmpty : onError)!(row);
    return convert(found instanceof JsonNumber ? numberText(found) : String(found)) ?? onError!(row);
  };
};

export function jsonQuery(call: CallExpression): Operation {
  const pathOf = paths(call);
  return (text: string, source: string, wrapper: string, onEmpty: string, onError: string) => {
    const path = pathOf(source);
    const found = find(text, path);
    const wraps =
      wrapper === 'WITH UNCONDITIONAL' || (wrapper === 'WITH CONDITIONAL' && !Array.isArray(found));
    if (found !== null && (wraps || isStructure(found))) return jsonText(tidied(wraps ? [found] : found));
    const behaviour = path.lax ? onEmpty : onError;
    return behaviour === 'ERROR' ? missing(call, path.lax ? 'EMPTY' : 'ERROR') : FALLBACKS[behaviour]!;
  };
}

export function isStructure(json: Json): json is Json[] | Map<string, Json> {
  return Array.isArray(json) || json instanceof Map;
}

function paths({ operator }: CallExpression): (source: string) => JsonPath {
  return remembered((source) => {
    const path = jsonPath(source);
    if (!('unsupported' in path)) return path;
    throw failure(
      operator,
      `met a path with ${path.unsupported}, which is not supported`,
      'Use only names, indexes and *.',
    );
  });
}

/** Several calls often read one column, so the last document stays parsed. */
let last: { text: string; json: Json | undefined } = { text: '', json: undefined };

/** A path with a `*` gives an array of all that it finds. Null stands for nothing. */
function find(text: string, { steps, lax }: JsonPath): Json {
  if (text !== last.text) last = { text, json: parseJson(text) };
  if (last.json === undefined) return null;
  let found = [last.json];
  let several = false;
  for (const step of steps) {
    if (step === null && !several && !lax && !found.length) return null;
    several ||= step === null;
    found = found.flatMap((json) => children(json, step));
  }
  return several ? found : (found[0] ?? null);
}

function children(json: Json, step: string | number | null): Json[] {
  if (!isStructure(json)) return [];
  if (step === null) return [...json.values()];
  const child = Array.isArray(json)
    ? typeof step === 'number'
      ? json.at(step)
      : undefined
    : json.get(step as string);
  return child === undefined ? [] : [child];
}

function tidied(json: Json): Json {
  if (json instanceof JsonNumber) return new JsonNumber(numberText(json));
  if (Array.isArray(json)) return json.map(tidied);
  return json instanceof Map ? new Map([...json].map(([name, member]) => [name, tidied(member)])) : json;
}

/** Flink passes a number with a fraction through a double. That spelling is used wherever it loses no digit. */
function numberText({ text }: JsonNumber): string {
  if (!/[.e]/i.test(text)) return text === '-0' ? '0' : text;
  const spelled = javaDouble(Number(text));
  const [exact, near] = [parseNumber(text), parseNumber(spelled)];
  return exact && near && rescale(near.unscaled, near.scale, exact.scale) === exact.unscaled ? spelled : text;
}

function missing({ operator }: CallExpression, event: 'EMPTY' | 'ERROR'): never {
  const problem = `found no fitting value at its path, and has ERROR ON ${event}`;
  throw failure(operator, problem, 'Remove that clause, or leave such rows out with WHERE.');
}
