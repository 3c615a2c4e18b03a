import { createRequire } from 'node:module';
import { connect, type Socket } from 'node:net';
import { messageOf } from '#model';
import type { Call } from './apis.js';
import { connectionError } from './error-codes.js';

const require = createRequire(import.meta.url);

interface DriverConnection {
  readonly requestQueue: { pending: unknown[]; scheduleCheckPendingRequests(): void; destroy(): void };
  connect(): Promise<unknown>;
  send(call: { request: unknown; response: unknown }): Promise<unknown>;
  rejectRequests(error: Error): void;
}

const DriverConnection = require('kafkajs/src/network/connection') as new (
  options: object,
) => DriverConnection;

const ignore = (): void => undefined;
const driverLog = { namespace: () => driverLog, debug: ignore, info: ignore, warn: ignore, error: ignore };

const CONNECT_MILLIS = 10_000;
const REPLY_MILLIS = 30_000;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function addressText({ host, port }: Address): string {
  return `${host}:${port}`;
}

/** One socket to one broker, which answers requests in order. After any failure it stays closed. */
export class Connection {
  readonly #address: string;
  readonly #driver: DriverConnection;
  readonly #connected: Promise<unknown>;
  #socket: Socket | undefined;
  #failure: Error | undefined;

  constructor(address: Address, clientId: string) {
    this.#address = addressText(address);
    this.#driver = new DriverConnection({
      ...address,
      clientId,
      logger: driverLog,
      connectionTimeout: CONNECT_MILLIS,
      // kafkajs would look for late replies ten times a second; `send` sets one timer instead.
      enforceRequestTimeout: false,
      requestTimeout: REPLY_MILLIS,
      socketFactory: ({ onConnect }: { onConnect: () => void }): Socket => {
        this.#socket = connect({ ...address, noDelay: true, keepAlive: true }, onConnect);
        return this.#socket
          .once('end', () => this.close('it closed the connection'))
          .once('error', (error) => this.close(messageOf(error)));
      },
    });
    sleepWhenIdle(this.#driver.requestQueue);
    this.#connected = this.#driver.connect();
    this.#connected.catch((error: unknown) => this.close(messageOf(error)));
  }

  get closed(): boolean {
    return this.#failure !== undefined;
  }

  async send<Reply>(call: Call<Reply>, replyMillis = REPLY_MILLIS): Promise<Reply> {
    await this.#connected.catch(ignore);
    if (this.#failure) throw connectionError(this.#address, this.#failure.message, false);
    const timer = setTimeout(() => this.close(`nothing came for ${replyMillis / 1000} s`), replyMillis);
    try {
      const response = {
        decode: (bytes: Buffer) => call.response.decode(bytes),
        parse: (reply: Reply) => reply,
      };
      return (await this.#driver.send({ request: call.request, response })) as Reply;
    } catch (error) {
      this.close(messageOf(error));
      throw connectionError(this.#address, messageOf(error), true);
    } finally {
      clearTimeout(timer);
    }
  }

  close(reason = 'the connection was closed'): void {
    if (this.#failure) return;
    this.#failure = new Error(reason);
    this.#driver.rejectRequests(this.#failure);
    this.#driver.requestQueue.destroy();
    // With an error, so that kafkajs also gives up a connection that it is still making.
    this.#socket?.destroy(this.#failure);
  }
}

/** After a first reply, kafkajs checks its queue of throttled requests every millisecond, even when that is empty. */
function sleepWhenIdle(queue: DriverConnection['requestQueue']): void {
  const schedule = queue.scheduleCheckPendingRequests.bind(queue);
  queue.scheduleCheckPendingRequests = (): void => {
    if (queue.pending.length > 0) schedule();
  };
}
