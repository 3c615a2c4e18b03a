import type { ParsedSchema } from '#events';
import { incompatibilities, type Level } from './compatibility.js';
import type { Contents } from './contents.js';
import type { Entry } from './entries.js';
import { Refusal } from './refusal.js';

/** What a request comes to, given the contents: the entries to append, and the answer once they are committed. */
export interface Change<T> {
  readonly entries: readonly Entry[];
  readonly answer: T;
}

export interface Registration {
  readonly subject: string;
  readonly schema: ParsedSchema;
}

/** Of distinct subjects. Each gets its id or its own refusal. */
export function registerAll(
  contents: Contents,
  wanted: readonly Registration[],
): Change<(number | Refusal)[]> {
  const entries: Entry[] = [];
  const added = new Map<string, number>();
  const answer = wanted.map((registration) => {
    const change = register(contents, registration, added);
    if (change instanceof Refusal) return change;
    entries.push(...change.entries);
    return change.answer;
  });
  return { entries, answer };
}

/** `added` has the ids of the schemas that are new in this change, by identity. */
function register(
  contents: Contents,
  { subject, schema }: Registration,
  added: Map<string, number>,
): Change<number> | Refusal {
  const known = contents.idOf(schema.identity) ?? added.get(schema.identity);
  const live = contents.versions(subject, false);
  if (known !== undefined && live.some(({ id }) => id === known)) return { entries: [], answer: known };

  const level = contents.level(subject);
  const earlier = live.map((version) => contents.describe(subject, version));
  const problems = incompatibilities(level, schema, earlier);
  if (problems.length) {
    const message = `The schema is not ${level} compatible with subject '${subject}'. ${problems.join('; ')}`;
    return new Refusal('incompatible', message);
  }

  const id = known ?? contents.nextId + added.size;
  if (known === undefined) added.set(schema.identity, id);
  const all = contents.versions(subject, true);
  const version = (all.at(-1)?.version ?? 0) + 1;
  const entries: Entry[] = known === undefined ? [{ kind: 'schema', id, schema: schema.text }] : [];
  entries.push({ kind: 'subject', subject, versions: [...all, { version, id, deleted: false }] });
  return { entries, answer: id };
}

export function deleteSubject(contents: Contents, subject: string, permanent: boolean): Change<number[]> {
  const all = contents.existing(subject, true);
  const live = contents.versions(subject, false);
  if (permanent && live.length)
    throw new Refusal('subject-not-soft-deleted', `Subject '${subject}' must be soft-deleted first.`);
  if (!permanent && !live.length)
    throw new Refusal(
      'subject-soft-deleted',
      `Subject '${subject}' is soft-deleted. Add permanent=true to remove it.`,
    );
  const versions = permanent ? [] : all.map((version) => ({ ...version, deleted: true }));
  return {
    entries: [
      { kind: 'subject', subject, versions },
      { kind: 'level', subject, level: null },
    ],
    answer: (permanent ? all : live).map(({ version }) => version),
  };
}

export function deleteVersion(
  contents: Contents,
  subject: string,
  wanted: number | 'latest',
  permanent: boolean,
): Change<number> {
  const target = contents.version(subject, wanted, permanent || wanted !== 'latest');
  const name = `Version ${target.version} of subject '${subject}'`;
  if (permanent && !target.deleted)
    throw new Refusal('version-not-soft-deleted', `${name} must be soft-deleted first.`);
  if (!permanent && target.deleted)
    throw new Refusal('version-soft-deleted', `${name} is soft-deleted. Add permanent=true to remove it.`);
  const versions = contents.versions(subject, true).flatMap((version) => {
    if (version !== target) return version;
    return permanent ? [] : { ...version, deleted: true };
  });
  return { entries: [{ kind: 'subject', subject, versions }], answer: target.version };
}

export function setLevel(contents: Contents, subject: string | null, level: Level): Change<Level> {
  return {
    entries: contents.ownLevel(subject) === level ? [] : [{ kind: 'level', subject, level }],
    answer: level,
  };
}

/** Answers with the level that was in force. */
export function clearLevel(contents: Contents, subject: string | null): Change<Level> {
  if (subject !== null && !contents.ownLevel(subject))
    throw new Refusal('no-subject', `Subject '${subject}' has no compatibility level of its own.`);
  return { entries: [{ kind: 'level', subject, level: null }], answer: contents.level(subject) };
}
