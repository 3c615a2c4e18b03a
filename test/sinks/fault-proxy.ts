import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

interface Reply {
  readonly status: number;
  readonly body: string;
}

export interface Exchange {
  readonly method: string;
  readonly path: string;
  readonly authorization: string | undefined;
  readonly body: string;
  /** Passes the request to the real server, whether or not its sender still waits. */
  forward(changes?: { path?: string; body?: string }): Promise<Reply>;
}

export type Fault = (exchange: Exchange) => Promise<Reply | 'hang up'> | Reply | 'hang up';

export const never = () => new Promise<never>(() => undefined);

/** An HTTP proxy before a real server. `fault` decides what becomes of each request. */
export async function startFaultProxy(upstream: string) {
  const server = createServer(async (request, response) => {
    try {
      const { method = 'GET', url: path = '/', headers } = request;
      const body = await text(request);
      const forward: Exchange['forward'] = async (changes) => {
        const answer = await fetch(upstream + (changes?.path ?? path), {
          method,
          headers: body ? { 'content-type': headers['content-type']! } : {},
          body: changes?.body ?? (body || undefined),
        });
        return { status: answer.status, body: await answer.text() };
      };
      const exchange = { method, path, authorization: headers.authorization, body, forward };
      proxy.seen.push(exchange);
      const reply = await (proxy.fault ? proxy.fault(exchange) : forward());
      if (reply === 'hang up') response.destroy();
      else response.writeHead(reply.status, { 'content-type': 'application/json' }).end(reply.body);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    seen: [] as Exchange[],
    fault: undefined as Fault | undefined,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
  return proxy;
}
