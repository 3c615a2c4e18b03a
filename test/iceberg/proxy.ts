import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request as send } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export interface Reply {
  readonly status: number;
  readonly body?: Buffer | string;
  readonly headers?: IncomingHttpHeaders;
}

export interface Passing {
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  forward(): Promise<Reply>;
}

type Outcome = Reply | 'hang up';

/** Stands before a real server until the test ends. It changes no header, so that S3's signatures hold. */
export async function proxyFor(upstream: string) {
  const server = createServer(async (request, response) => {
    const { method = '', url: path = '', headers } = request;
    const body = await buffer(request);
    const forward = async () => {
      const [answer]: IncomingMessage[] = await once(
        send(upstream, { method, path, headers }).end(body),
        'response',
      );
      return { status: answer!.statusCode!, headers: answer!.headers, body: await buffer(answer!) };
    };
    const passing = { method, path, headers, body, forward };
    proxy.seen.push(passing);
    const reply = (await proxy.fault(passing)) ?? (await forward());
    if (reply === 'hang up') response.destroy();
    else response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const proxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    seen: [] as Passing[],
    /** Undefined lets the request through. */
    fault: (() => undefined) as (request: Passing) => Promise<Outcome | undefined> | Outcome | undefined,
    /** Applies to the next request that matches, and to no other. */
    once(matches: (request: Passing) => boolean, fault: (request: Passing) => Promise<Outcome> | Outcome) {
      proxy.fault = (request) => {
        if (!matches(request)) return undefined;
        proxy.fault = () => undefined;
        return fault(request);
      };
    },
  };
  return proxy;
}
