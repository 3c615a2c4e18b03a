import { connect } from 'node:net';
import { LOOPBACK } from '../host/ports.js';

const ANSWER_MILLIS = 10_000;

/** Sends `request`, and reads until the reply `isWhole`. */
export type Exchange = (request: Uint8Array, isWhole: (reply: Buffer) => boolean) => Promise<Buffer>;

/** Holds a connection open for as long as `talk` lasts. */
export async function converse<T>(port: number, talk: (exchange: Exchange) => Promise<T>): Promise<T> {
  const socket = connect(port, LOOPBACK);
  socket.setTimeout(ANSWER_MILLIS, () => socket.destroy());
  // The next read reports a failure.
  socket.on('error', () => undefined);
  const chunks: AsyncIterator<Buffer> = socket[Symbol.asyncIterator]();
  try {
    return await talk(async (request, isWhole) => {
      socket.write(request);
      let reply = Buffer.alloc(0);
      while (!isWhole(reply)) {
        const chunk = await chunks.next();
        if (chunk.done) throw new Error(`Port ${port} closed the connection.`);
        reply = Buffer.concat([reply, chunk.value]);
      }
      return reply;
    });
  } finally {
    socket.destroy();
  }
}

/** The body of a successful answer to a GET, or undefined. */
export async function httpGet(port: number, path: string): Promise<string | undefined> {
  const response = await fetch(`http://${LOOPBACK}:${port}${path}`, {
    signal: AbortSignal.timeout(ANSWER_MILLIS),
  });
  const body = await response.text();
  return response.ok ? body : undefined;
}
