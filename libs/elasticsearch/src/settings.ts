import { unescape } from 'node:querystring';
import type { TableOptions } from '#model';

/** No request lives longer, on all hosts together. It must stay far below the index's `gc_deletes`. */
export const LONGEST_REQUEST_MILLIS = 120_000;

export interface DocumentFormat {
  readonly timestampSeparator: ' ' | 'T';
  readonly omitNulls: boolean;
}

export interface Settings {
  /** With the path prefix, and without credentials. */
  readonly hosts: readonly URL[];
  readonly login: { readonly username: string; readonly password: string } | undefined;
  readonly index: string;
  readonly keyDelimiter: string;
  readonly format: DocumentFormat;
  readonly bulkActions: number;
  readonly bulkBytes: number;
  readonly connectMillis: number;
  readonly answerMillis: number;
}

export function settingsOf(options: TableOptions): Settings {
  const hosts = readHosts(options, 'hosts');
  const prefix = options.text('connection.path-prefix', '').split('/');
  return {
    hosts: hosts.map((host) => {
      const url = new URL(host.origin);
      url.pathname = [...host.pathname.split('/'), ...prefix].filter(Boolean).join('/');
      return url;
    }),
    login: readLogin(options, hosts),
    index: readIndex(options, 'index'),
    keyDelimiter: options.text('document-id.key-delimiter', '_'),
    format: {
      timestampSeparator:
        readTimestampFormat(options, 'json.timestamp-format.standard') === 'SQL' ? ' ' : 'T',
      omitNulls: readFlag(options, 'json.encode.ignore-null-fields'),
    },
    bulkActions: readBulkActions(options, 'sink.bulk-flush.max-actions'),
    bulkBytes: readBulkBytes(options, 'sink.bulk-flush.max-size'),
    connectMillis: readTimeout(options, 'connection.timeout'),
    answerMillis: readTimeout(options, 'socket.timeout'),
  };
}

export function readHosts(options: TableOptions, name: string): URL[] {
  const texts = options
    .text(name)
    .split(';')
    .map((text) => text.trim())
    .filter(Boolean);
  if (texts.length && texts.every((text) => /^https?:\/\/[^,]+$/i.test(text) && URL.canParse(text))) {
    return [...new Set(texts)].map((text) => new URL(text));
  }
  throw options.error(
    name,
    'is not a list of HTTP addresses',
    "Write them as 'http://host:9200', with semicolons between several.",
  );
}

function readLogin(options: TableOptions, hosts: readonly URL[]): Settings['login'] {
  if (options.optional('username') || options.optional('password')) {
    return { username: options.text('username'), password: options.text('password') };
  }
  const host = hosts.find((url) => url.username);
  return host && { username: unescape(host.username), password: unescape(host.password) };
}

export function readIndex(options: TableOptions, name: string): string {
  const index = options.text(name);
  if (/\{.*\}/.test(index)) {
    throw options.error(
      name,
      'is an index pattern, and index patterns are not supported',
      'Name one index. To split rows among indexes, write an INSERT with a WHERE for each.',
    );
  }
  const illegal = /^$|^[-_+]|^\.\.?$|[\\/*?"<>|,#:\s]/.test(index);
  if (!illegal && index === index.toLowerCase() && Buffer.byteLength(index) <= 255) return index;
  throw options.error(
    name,
    'is not a name that an index can have',
    'Use at most 255 bytes in lower case, with no space and none of \\ / * ? " < > | , # : and no - _ + at the start.',
  );
}

export function readTimestampFormat(options: TableOptions, name: string): 'SQL' | 'ISO-8601' {
  return options.choice(name, ['SQL', 'ISO-8601']);
}

export function readFlag(options: TableOptions, name: string): boolean {
  return options.boolean(name, false);
}

/** As in Flink, 0 and -1 lift the limit. */
export function readBulkActions(options: TableOptions, name: string): number {
  const most = options.integer(name, 1000, -1);
  return most > 0 ? most : Infinity;
}

export function readBulkBytes(options: TableOptions, name: string): number {
  return options.size(name, '2mb') || Infinity;
}

export function readTimeout(options: TableOptions, name: string): number {
  const millis = options.duration(name, '30s');
  if (millis > 0 && millis <= LONGEST_REQUEST_MILLIS) return millis;
  throw options.error(
    name,
    `is not from 1 ms to ${LONGEST_REQUEST_MILLIS / 1000} s`,
    "Write one such as '30s'. A request that lived longer could bring back a deleted document.",
  );
}
