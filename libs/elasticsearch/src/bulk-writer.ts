import type { Attempt, SinkChange, WriteOutcome } from '#delivery';
import { describeKey, isOutage, type Row, stop, type TableSchema, type TailraceError } from '#model';
import type { Cluster } from './cluster.js';
import { documentEncoder } from './document.js';
import { idEncoder } from './document-id.js';
import { describeVerdict, isPassing, refusal, unexpectedAnswer, type Verdict } from './refusal.js';
import type { Settings } from './settings.js';

const TOO_LARGE = 413;

interface Bulk {
  readonly changes: readonly SinkChange[];
  readonly body: Buffer;
}

/** Sends changes as bulks of whole documents, one bulk after another. */
export class BulkWriter {
  readonly #cluster: Cluster;
  readonly #settings: Settings;
  readonly #schema: TableSchema;
  readonly #idOf: (key: Row) => string;
  readonly #documentOf: (row: Row) => string;
  readonly #action: string;
  /** Halved whenever the server finds a bulk too large. */
  #mostBytes: number;

  constructor(cluster: Cluster, settings: Settings, schema: TableSchema) {
    this.#cluster = cluster;
    this.#settings = settings;
    this.#schema = schema;
    this.#idOf = idEncoder(schema, settings.keyDelimiter);
    this.#documentOf = documentEncoder(schema.columns, settings.format);
    this.#action = `write to the index ${settings.index}`;
    this.#mostBytes = settings.bulkBytes;
  }

  async write(changes: readonly SinkChange[], attempt: Attempt): Promise<WriteOutcome> {
    const superseded: SinkChange[] = [];
    const failed: SinkChange[] = [];
    let cause: TailraceError | undefined;
    let sent = 0;
    while (sent < changes.length && !cause) {
      const bulk = this.#fill(changes, sent);
      let verdicts: Verdict[] | undefined;
      try {
        verdicts = await this.#send(bulk, attempt);
      } catch (error) {
        if (!isOutage(error)) throw error;
        cause = error;
      }
      verdicts?.forEach((verdict, index) => {
        const change = bulk.changes[index]!;
        // A delete of a document that is not there gives 404 with no error.
        if (verdict.status < 300 || (verdict.status === 404 && !verdict.error && !change.row)) return;
        if (verdict.error?.type === 'version_conflict_engine_exception') {
          superseded.push(change);
        } else if (isPassing(verdict)) {
          failed.push(change);
          cause ??= refusal(verdict, this.#action);
        } else {
          throw this.#rejection(change, verdict);
        }
      });
      sent += verdicts?.length ?? 0;
    }
    return { superseded, deferred: cause && { changes: failed.concat(changes.slice(sent)), cause } };
  }

  /** As many changes as the limits allow, and one at least. */
  #fill(changes: readonly SinkChange[], from: number): Bulk {
    const last = Math.min(changes.length, from + this.#settings.bulkActions);
    let text = '';
    let bytes = 0;
    let end = from;
    for (; end < last; end++) {
      const lines = this.#linesOf(changes[end]!);
      bytes += Buffer.byteLength(lines);
      if (bytes > this.#mostBytes && end > from) break;
      text += lines;
    }
    return { changes: changes.slice(from, end), body: Buffer.from(text) };
  }

  /** With `external_gte` a repeat succeeds, so a conflict always means that the index holds a later version. */
  #linesOf({ key, row, version }: SinkChange): string {
    const target = `{"_id":${JSON.stringify(this.#idOf(key))},"version":${version},"version_type":"external_gte"}`;
    return row ? `{"index":${target}}\n${this.#documentOf(row)}\n` : `{"delete":${target}}\n`;
  }

  /** A verdict for each change, or undefined when the bulk must be made smaller. */
  async #send({ changes, body }: Bulk, attempt: Attempt): Promise<Verdict[] | undefined> {
    await attempt.confirm();
    const answer = await this.#cluster.request(
      {
        method: 'POST',
        path: `/${encodeURIComponent(this.#settings.index)}/_bulk`,
        querystring: { filter_path: 'errors,items.*.status,items.*.error,error' },
        bulkBody: body,
      },
      attempt.signal,
    );
    if (answer.status === TOO_LARGE) {
      if (changes.length === 1) return [answer];
      this.#mostBytes = Math.min(this.#mostBytes, body.length / 2);
      return undefined;
    }
    if (answer.status !== 200) throw refusal(answer, this.#action);
    const items = (answer.body as { items?: { index?: Verdict; delete?: Verdict }[] } | null)?.items;
    const verdicts = Array.isArray(items) ? items.flatMap((item) => item.index ?? item.delete ?? []) : [];
    if (verdicts.length !== changes.length) throw unexpectedAnswer(this.#action);
    return verdicts;
  }

  #rejection({ key }: SinkChange, verdict: Verdict): TailraceError {
    if (verdict.status === 401 || verdict.status === 403) return refusal(verdict, this.#action);
    return stop(
      'elasticsearch.document-rejected',
      `The index ${this.#settings.index} rejected the row ${describeKey(this.#schema, key)}: ${describeVerdict(verdict)}.`,
      verdict.status === TOO_LARGE
        ? 'Raise http.max_content_length on the server, or the size limit of the proxy before it.'
        : 'Give the index a mapping that accepts the row, or delete the index: Tailrace makes it again from the SQL types and fills it.',
    );
  }
}
