import { createHash } from 'node:crypto';
import { schemaIdentity } from '#events';
import { DEFAULT_LEVEL, type Level } from './compatibility.js';
import type { Entry, Version } from './entries.js';
import { Refusal } from './refusal.js';

export interface SubjectVersion {
  readonly subject: string;
  readonly version: number;
  readonly id: number;
  readonly schema: string;
}

/** What the entries so far add up to. In queries, `deleted` includes what was soft-deleted. */
export class Contents {
  readonly #schemas = new Map<number, string>();
  readonly #ids = new Map<string, number>();
  readonly #subjects = new Map<string, readonly Version[]>();
  readonly #levels = new Map<string | null, Level | null>();
  /** How many versions, soft-deleted ones included, have each id. */
  readonly #uses = new Map<number, number>();
  #lastId = 0;

  apply(entry: Entry): void {
    switch (entry.kind) {
      case 'schema':
        this.#schemas.set(entry.id, entry.schema);
        this.#ids.set(digest(schemaIdentity(entry.schema)), entry.id);
        this.#lastId = Math.max(this.#lastId, entry.id);
        return;
      case 'subject':
        this.#count(this.versions(entry.subject, true), -1);
        this.#count(entry.versions, 1);
        this.#subjects.set(entry.subject, entry.versions);
        return;
      case 'level':
        this.#levels.set(entry.subject, entry.level);
    }
  }

  get nextId(): number {
    return this.#lastId + 1;
  }

  /** A schema keeps its id for ever, even through a permanent deletion. */
  idOf(identity: string): number | undefined {
    return this.#ids.get(digest(identity));
  }

  /** Undefined unless some version has it. */
  schema(id: number): string | undefined {
    return this.#uses.get(id) ? this.#schemas.get(id) : undefined;
  }

  subjects(deleted: boolean): string[] {
    return [...this.#subjects.keys()].filter((subject) => this.versions(subject, deleted).length).sort();
  }

  /** Oldest first. */
  versions(subject: string, deleted: boolean): Version[] {
    return (this.#subjects.get(subject) ?? []).filter((version) => deleted || !version.deleted);
  }

  /** As `versions`, but never empty. */
  existing(subject: string, deleted: boolean): Version[] {
    const versions = this.versions(subject, deleted);
    if (versions.length) return versions;
    throw new Refusal('no-subject', `Subject '${subject}' not found.`);
  }

  version(subject: string, wanted: number | 'latest', deleted: boolean): Version {
    const versions = this.existing(subject, deleted);
    const found = wanted === 'latest' ? versions.at(-1) : versions.find(({ version }) => version === wanted);
    if (found) return found;
    throw new Refusal('no-version', `Version ${wanted} not found.`);
  }

  describe(subject: string, { version, id }: Version): SubjectVersion {
    return { subject, version, id, schema: this.#schemas.get(id)! };
  }

  ownLevel(subject: string | null): Level | undefined {
    return this.#levels.get(subject) ?? undefined;
  }

  level(subject: string | null): Level {
    return this.ownLevel(subject) ?? this.ownLevel(null) ?? DEFAULT_LEVEL;
  }

  #count(versions: readonly Version[], step: number): void {
    for (const { id } of versions) this.#uses.set(id, (this.#uses.get(id) ?? 0) + step);
  }
}

function digest(identity: string): string {
  return createHash('sha256').update(identity).digest('base64');
}
