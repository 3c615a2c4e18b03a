import { type ParsedSchema, parseSchema } from '#events';
import { messageOf } from '#model';
import { Refusal } from './refusal.js';

const LONGEST_SUBJECT = 1000;

/** The schema in a request's body. What this registry would have to ignore is refused. */
export function schemaIn(body: unknown): ParsedSchema {
  const { schema, schemaType, references, metadata, ruleSet, id } = (body ?? {}) as Record<string, unknown>;
  if (typeof schema !== 'string') throw new Refusal('invalid-schema', 'The body needs "schema", a string.');
  if ((schemaType ?? 'AVRO') !== 'AVRO')
    throw new Refusal('invalid-schema', 'Only AVRO schemas are supported.');
  if ([references, metadata, ruleSet].some((part) => Object.keys(part ?? {}).length))
    throw new Refusal('invalid-schema', 'References, metadata and rules are not supported.');
  if (typeof id === 'number' && id > 0)
    throw new Refusal('not-permitted', 'A schema cannot be given its id.');
  try {
    return parseSchema(schema);
  } catch (error) {
    throw new Refusal('invalid-schema', `The schema is not valid Avro: ${messageOf(error).slice(0, 500)}`);
  }
}

export function parseVersion(text: string): number | 'latest' {
  if (text === 'latest' || text === '-1') return 'latest';
  if (/^[1-9]\d*$/.test(text) && Number(text) < 2 ** 31) return Number(text);
  throw new Refusal(
    'invalid-version',
    `The version '${text}' is not 'latest', -1 or a number from 1 to 2^31-1.`,
  );
}

export function checkSubject(subject: string): void {
  if (subject.length <= LONGEST_SUBJECT && /^\P{Cc}+$/u.test(subject)) return;
  throw new Refusal(
    'invalid-subject',
    `A subject has 1 to ${LONGEST_SUBJECT} characters, none a control character.`,
  );
}
