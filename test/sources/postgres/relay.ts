import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Forwards connections to a server until it is frozen. Then it keeps them open and passes nothing, like a dead route. */
export async function startRelay({ host, port }: { host: string; port: number }) {
  const sockets: Socket[] = [];
  const relay = createServer((near) => {
    const far = connect(port, host);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
    near.pipe(far).pipe(near);
  });
  await new Promise<void>((resolve) => relay.listen(0, '127.0.0.1', resolve));
  const close = () => {
    sockets.forEach((socket) => socket.destroy());
    relay.close();
  };
  onTestFinished(close);
  return {
    port: String((relay.address() as AddressInfo).port),
    freeze: () => sockets.forEach((socket) => socket.unpipe().pause()),
    close,
  };
}
