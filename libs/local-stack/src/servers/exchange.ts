import { connect } from 'node:net';
import { LOOPBACK } from '../host/ports.js';

const ANSWER_MILLIS = 10_000;

/** Sends `request` on a connection of its own, and reads until the reply `isWhole`. */
export async function exchange(
  port: number,
  request: Buffer,
  isWhole: (reply: Buffer) => boolean,
): Promise<Buffer> {
  const socket = connect(port, LOOPBACK);
  socket.setTimeout(ANSWER_MILLIS, () => socket.destroy());
  socket.write(request);
  let reply = Buffer.alloc(0);
  for await (const chunk of socket) {
    reply = Buffer.concat([reply, chunk as Buffer]);
    if (isWhole(reply)) return reply;
  }
  throw new Error(`Port ${port} closed the connection.`);
}

/** The body of a successful answer to a GET, or undefined. */
export async function httpGet(port: number, path: string): Promise<string | undefined> {
  const response = await fetch(`http://${LOOPBACK}:${port}${path}`, {
    signal: AbortSignal.timeout(ANSWER_MILLIS),
  });
  const body = await response.text();
  return response.ok ? body : undefined;
}
