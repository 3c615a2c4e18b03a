import { Socket } from 'node:net';
import pg from 'pg';
import { outage, stop, type TailraceError } from '#model';
import { codeOf, serverName, translate, wrongPassword } from './errors.js';
import { type Settings, SSL } from './settings.js';
import { type Transport, transports } from './tls.js';

/** Values travel as text on both paths, so every connection fixes the settings that shape that text. */
const SESSION_SETTINGS = [
  'DateStyle=ISO,YMD',
  'IntervalStyle=iso_8601',
  'TimeZone=UTC',
  'extra_float_digits=3',
  'bytea_output=hex',
  'array_nulls=on',
  'search_path=pg_catalog',
  // A policy that would hide rows then fails the query.
  'row_security=off',
  'default_transaction_isolation=read\\ committed',
  'statement_timeout=0',
  'idle_in_transaction_session_timeout=0',
  'jit=off',
];

const RAW_TEXT: pg.CustomTypesConfig = { getTypeParser: () => (text: string) => text };

export type RawRow = (string | null)[];

/** One connection. Whatever the driver throws leaves it as a `TailraceError`. */
export class Session {
  constructor(
    private readonly client: pg.Client,
    private readonly settings: Settings,
  ) {}

  /** A query with a `name` is planned once for each connection. */
  async query<T extends object>(text: string, values: unknown[] = [], name?: string): Promise<T[]> {
    try {
      return (await this.client.query<T>({ text, values, name })).rows;
    } catch (error) {
      throw translate(error, this.settings);
    }
  }

  async one<T extends object>(text: string, values: unknown[] = []): Promise<T> {
    return (await this.query<T>(text, values))[0]!;
  }

  /** Hands over each row as the server's text, and keeps none. `onRow` must not throw. */
  scan(text: string, values: readonly string[], onRow: (row: RawRow) => void): Promise<void> {
    const config: pg.QueryArrayConfig = { text, values: [...values], rowMode: 'array', types: RAW_TEXT };
    return new Promise((resolve, reject) => {
      this.client
        .query(new pg.Query<RawRow>(config))
        .on('row', onRow)
        .on('end', () => resolve())
        .on('error', (error) => reject(translate(error, this.settings)));
    });
  }
}

/** All the connections of one connector. It owns their sockets, so that closing never waits for the server. */
export class Database {
  readonly #sockets = new Set<Socket>();
  readonly #idle = new Set<pg.Client>();
  readonly #closing = new AbortController();
  #transports: Transport[] | undefined;

  constructor(readonly settings: Settings) {}

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** Lends a connection. One whose work failed is not used again, so it needs no rollback. */
  async use<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const [idle] = this.#idle;
    const client = idle ?? (await this.#connect());
    this.#idle.delete(client);
    try {
      const result = await work(new Session(client, this.settings));
      if (!client.connection.stream.destroyed) this.#idle.add(client);
      return result;
    } catch (error) {
      client.connection.stream.destroy();
      this.closed.throwIfAborted();
      throw error;
    }
  }

  /** The one row that a command of the replication protocol gives. */
  async replicationCommand(command: string): Promise<RawRow> {
    const client = await this.#connect({ replication: 'database' });
    let answer: RawRow = [];
    try {
      await new Session(client, this.settings).scan(command, [], (row) => (answer = row));
      return answer;
    } finally {
      void client.end();
    }
  }

  /** For a connection that another library makes, after `use` has found the transport that works. */
  clientConfig(applicationName: string, extraSettings: readonly string[]): pg.ClientConfig {
    const { host, port, user, password, database, timeout } = this.settings;
    return {
      host,
      port,
      user,
      database,
      // As a function, so that an empty password does not fall back on the environment's.
      password: () => password || Promise.reject(wrongPassword(this.settings)),
      ssl: this.#transports?.[0] ?? false,
      application_name: applicationName,
      options: [...SESSION_SETTINGS, ...extraSettings].map((setting) => `-c ${setting}`).join(' '),
      connectionTimeoutMillis: timeout,
      keepAlive: true,
      keepAliveInitialDelayMillis: timeout,
      stream: () => this.#socket(),
    };
  }

  /** Calls in progress fail with `reason`. */
  close(reason?: TailraceError): void {
    const message = `The connection to ${serverName(this.settings)} was closed.`;
    this.#closing.abort(reason ?? outage('postgres.closed', message, 'Start the source again.'));
    for (const client of this.#idle) void client.end();
    for (const socket of this.#sockets) socket.destroy();
    this.#idle.clear();
  }

  #socket(): Socket {
    this.closed.throwIfAborted();
    const socket = new Socket().once('close', () => this.#sockets.delete(socket));
    this.#sockets.add(socket);
    return socket;
  }

  async #connect(mode: { replication?: 'database' } = {}): Promise<pg.Client> {
    const choices = (this.#transports ??= transports(this.settings.options));
    let failure: TailraceError | undefined;
    for (const ssl of choices) {
      const socket = this.#socket();
      const config = this.clientConfig('tailrace', [`lock_timeout=${this.settings.timeout}`]);
      const client = new pg.Client({ ...config, ...mode, ssl, stream: () => socket });
      client.on('error', () => this.#idle.delete(client));
      try {
        await client.connect();
        this.#transports = [ssl];
        return client;
      } catch (error) {
        // A server without TLS answers the request for it with one byte, and the driver's error has no code.
        const declined = ssl !== false && socket.bytesRead === 1 && !codeOf(error) && socket.writableEnded;
        socket.destroy();
        failure = declined ? (failure ?? this.#noTls()) : translate(error, this.settings);
        if (!declined && codeOf(error) !== '28000' && failure.code !== 'postgres.tls') break;
      }
    }
    throw failure!;
  }

  #noTls(): TailraceError {
    return stop(
      'postgres.tls',
      `${serverName(this.settings)} does not offer TLS, which '${SSL.mode}' requires.`,
      `Set ssl = on and a certificate on the server, or change '${SSL.mode}'.`,
    );
  }
}
