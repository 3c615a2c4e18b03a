// The only user of pg-logical-replication. Left to itself it acknowledges what it has merely received: at once, on a
// timer, and past a failed handler. All of that is turned off, an instance subscribes once, and the byte that it adds
// to every acknowledgement is taken off.
import type { Duplex } from 'node:stream';
import type pg from 'pg';
import { LogicalReplicationService } from 'pg-logical-replication';
import { START_OVER } from '#capture';
import { messageOf, outage, stop, TailraceError } from '#model';
import type { Database } from '../connection.js';
import { serverName, translate } from '../errors.js';
import { formatLsn, parseLsn, type Position } from '../position.js';
import { readerName } from '../slot.js';
import { MessageQueue } from './message-queue.js';
import { type Message, parseMessage } from './pgoutput.js';

const LONGEST_BEAT_MILLIS = 5000;

/** One replication connection. */
export class ReplicationStream {
  readonly #queue = new MessageQueue((full) => (full ? this.#socket?.pause() : this.#socket?.resume()));
  #service: LogicalReplicationService | undefined;
  #socket: Duplex | undefined;
  #timer: NodeJS.Timeout | undefined;
  #confirmed = 0n;
  #inTransaction = false;
  #silentMillis = 0;
  #bytesRead = 0;

  constructor(
    private readonly database: Database,
    private readonly from: Position,
  ) {}

  /** Resolves once this connection holds the slot. */
  start(): Promise<void> {
    const { closed, settings } = this.database;
    const config = this.database.clientConfig(readerName(this.from), [
      `wal_sender_timeout=${2 * settings.timeout}`,
    ]);
    const service = new LogicalReplicationService(config, {
      acknowledge: { auto: false, timeoutSeconds: 0 },
      flowControl: { enabled: false },
    });
    this.#service = service;
    const plugin = {
      name: 'pgoutput',
      options: undefined,
      parse: (buffer: Buffer) => this.#receive(buffer),
      start: (client: pg.Client, slot: string, lsn: string) => {
        this.#socket = client.connection.stream;
        return client.query(
          `START_REPLICATION SLOT ${slot} LOGICAL ${lsn} (proto_version '1', publication_names '${slot}')`,
        );
      },
    };
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => reject(this.#fail(translate(error, settings)));
      closed.addEventListener('abort', () => fail(closed.reason));
      service.on('error', fail);
      service.on('heartbeat', (lsn: string, _time: number, urgent: boolean) => this.#keepalive(lsn, urgent));
      service.on('start', () => {
        const beat = Math.min(LONGEST_BEAT_MILLIS, settings.timeout / 4);
        this.#timer = setInterval(() => this.#beat(beat), beat).unref();
        resolve();
      });
      service
        .subscribe(plugin, settings.slot, formatLsn(parseLsn(this.from.lsn)))
        .then(() => fail(new Error('the server ended the stream')), fail);
    });
  }

  take(pauseMillis: number): Promise<Message[]> {
    return this.#queue.take(pauseMillis);
  }

  /** Lets the server forget everything before `lsn`. */
  confirm(lsn: bigint): void {
    if (lsn <= this.#confirmed) return;
    const first = this.#confirmed === 0n;
    this.#confirmed = lsn;
    this.#sendStatus(first);
  }

  #sendStatus(wantReply: boolean): void {
    if (!this.#confirmed || !this.#socket?.writable) return;
    void this.#service?.acknowledge(formatLsn(this.#confirmed - 1n), wantReply);
  }

  #receive(buffer: Buffer): void {
    try {
      const message = parseMessage(buffer);
      if (!message) return;
      this.#inTransaction = message.kind !== 'progress';
      this.#queue.push(message, buffer.length);
    } catch (error) {
      const message = `A message of the log cannot be read: ${messageOf(error)}`;
      this.#fail(
        error instanceof TailraceError ? error : stop('postgres.protocol', message, START_OVER, error),
      );
    }
  }

  #keepalive(lsn: string, urgent: boolean): void {
    if (urgent) this.#sendStatus(false);
    if (!this.#inTransaction) this.#queue.pushKeepalive(parseLsn(lsn));
  }

  /** Goes on under back-pressure, or the server would hang up. Silence counts only while we listen. */
  #beat(millis: number): void {
    const { settings } = this.database;
    const { bytesRead } = this.#socket as Duplex & { bytesRead: number };
    const paused = this.#socket?.isPaused();
    this.#silentMillis = paused || bytesRead !== this.#bytesRead ? 0 : this.#silentMillis + millis;
    this.#bytesRead = bytesRead;
    if (this.#silentMillis < 2 * settings.timeout) return this.#sendStatus(!paused);
    const message = `${serverName(settings)} has not answered for ${this.#silentMillis / 1000} seconds.`;
    // All connections go: a query on the same dead route would wait for ever.
    this.database.close(outage('postgres.silent', message, 'Check the server and the network.'));
  }

  #fail(error: TailraceError): TailraceError {
    clearInterval(this.#timer);
    this.#socket?.destroy();
    return this.#queue.fail(error);
  }
}
