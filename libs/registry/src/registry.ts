import type { Kafka } from '#kafka';
import { retryOutages, sleep, type WorkContext } from '#model';
import * as changes from './changes.js';
import { incompatibilities, type Level, parseLevel } from './compatibility.js';
import type { SubjectVersion } from './contents.js';
import { SCHEMAS_TOPIC } from './entries.js';
import { Refusal } from './refusal.js';
import { Registrar } from './registrar.js';
import { checkSubject, parseVersion, schemaIn } from './requests.js';
import { SchemaLog } from './schema-log.js';

const PART = 'schemas';
const WATCH_MILLIS = 5000;

/**
 * The operations of Confluent's REST API. Versions and bodies are passed as they came. Calls throw a `Refusal`, or an
 * outage while Kafka is away. A null subject is the whole registry, and `deleted` includes what was soft-deleted.
 */
export class Registry {
  readonly #log: SchemaLog;
  readonly #registrar: Registrar;

  constructor(kafka: Kafka, topic = SCHEMAS_TOPIC) {
    this.#log = new SchemaLog(kafka, topic);
    this.#registrar = new Registrar(this.#log);
  }

  /** Follows the topic and reports on its health, until the signal aborts and closes the registry. Requests do not depend on it. */
  async watch({ signal, health }: WorkContext): Promise<void> {
    health.starting(PART);
    signal.addEventListener('abort', () => void this.close());
    while (!signal.aborted) {
      try {
        await retryOutages(
          () => this.#log.refresh(),
          signal,
          (error) => health.failing(PART, error),
        );
      } catch (error) {
        if (signal.aborted) return;
        throw error;
      }
      health.ready(PART);
      await sleep(WATCH_MILLIS, signal);
    }
  }

  close(): Promise<void> {
    return this.#log.close();
  }

  /** An id never changes its schema, so a known one is answered without Kafka. */
  async schema(id: number): Promise<string> {
    const schema = this.#log.contents.schema(id) ?? (await this.#log.refresh()).schema(id);
    if (schema !== undefined) return schema;
    throw new Refusal('no-schema', `Schema ${id} not found.`);
  }

  async usesOf(id: number, deleted: boolean): Promise<{ subject: string; version: number }[]> {
    const contents = await this.#log.refresh();
    await this.schema(id);
    return contents
      .subjects(deleted)
      .flatMap((subject) =>
        contents
          .versions(subject, deleted)
          .flatMap((use) => (use.id === id ? { subject, version: use.version } : [])),
      );
  }

  async subjects(deleted: boolean): Promise<string[]> {
    return (await this.#log.refresh()).subjects(deleted);
  }

  async versions(subject: string, deleted: boolean): Promise<number[]> {
    return (await this.#log.refresh()).existing(subject, deleted).map(({ version }) => version);
  }

  async version(subject: string, version: string, deleted: boolean): Promise<SubjectVersion> {
    const wanted = parseVersion(version);
    const contents = await this.#log.refresh();
    return contents.describe(subject, contents.version(subject, wanted, deleted));
  }

  async lookUp(subject: string, body: unknown, deleted: boolean): Promise<SubjectVersion> {
    const { identity } = schemaIn(body);
    const contents = await this.#log.refresh();
    const id = contents.idOf(identity);
    const found = contents.existing(subject, deleted).findLast((version) => version.id === id);
    if (found) return contents.describe(subject, found);
    throw new Refusal('no-schema', `Subject '${subject}' does not have this schema.`);
  }

  async register(subject: string, body: unknown): Promise<number> {
    checkSubject(subject);
    return this.#registrar.register({ subject, schema: schemaIn(body) });
  }

  /** Against one version or, with none given, against those that registering would check. */
  async incompatibilities(subject: string, version: string | undefined, body: unknown): Promise<string[]> {
    const wanted = version === undefined ? undefined : parseVersion(version);
    const schema = schemaIn(body);
    const contents = await this.#log.refresh();
    let versions = contents.versions(subject, false);
    if (wanted === 'latest') versions = versions.slice(-1);
    else if (wanted !== undefined) versions = [contents.version(subject, wanted, false)];
    const earlier = versions.map((each) => contents.describe(subject, each));
    return incompatibilities(contents.level(subject), schema, earlier);
  }

  deleteSubject(subject: string, permanent: boolean): Promise<number[]> {
    return this.#log.change((contents) => changes.deleteSubject(contents, subject, permanent));
  }

  async deleteVersion(subject: string, version: string, permanent: boolean): Promise<number> {
    const wanted = parseVersion(version);
    return this.#log.change((contents) => changes.deleteVersion(contents, subject, wanted, permanent));
  }

  /** The level in force, and whether it was set on the subject itself. */
  async level(subject: string | null): Promise<{ level: Level; own: boolean }> {
    const contents = await this.#log.refresh();
    return { level: contents.level(subject), own: contents.ownLevel(subject) !== undefined };
  }

  async setLevel(subject: string | null, text: unknown): Promise<Level> {
    if (subject !== null) checkSubject(subject);
    const level = parseLevel(text);
    return this.#log.change((contents) => changes.setLevel(contents, subject, level));
  }

  clearLevel(subject: string | null): Promise<Level> {
    return this.#log.change((contents) => changes.clearLevel(contents, subject));
  }
}
