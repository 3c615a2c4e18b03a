import { setMaxListeners } from 'node:events';
import { type TailraceError, usage } from '#model';
import { type Properties, within } from '../../storage/storage.js';
import { stringifyExact } from '../format/exact-json.js';
import { exchange, type Patience, refusal, type Reply } from './rest-http.js';
import { RestLogin } from './rest-login.js';

export interface RestRequest {
  /** The parts after `v1` and the prefix, not encoded. A namespace is the list of its levels. */
  readonly path: readonly (string | readonly string[])[];
  /** Makes it a POST. */
  readonly body?: unknown;
  readonly headers?: Properties;
}

/** Sends requests to a REST catalog, with its prefix and a token. */
export class RestClient {
  readonly #closing = new AbortController();
  readonly #patience: Patience;
  readonly #headers: Properties;
  readonly #login: RestLogin;
  #configured: Promise<Properties> | undefined;

  constructor(private readonly given: Properties) {
    setMaxListeners(0, this.#closing.signal);
    const millis = Number(given['rest.client.socket-timeout-ms'] ?? 60_000);
    this.#patience = { millis, closing: this.#closing.signal };
    const headers = Object.entries(given).filter(([name]) => name.startsWith('header.'));
    for (const [name, value] of [...headers, ['token', given.token ?? ''] as const]) {
      if (/^[\w.-]+$/.test(name) && /^[ -~]*$/.test(value.trim())) continue;
      throw usage(
        'iceberg.catalog-settings',
        `'${name}' cannot be sent as an HTTP header.`,
        'Use one line of ASCII.',
      );
    }
    this.#headers = Object.fromEntries(
      headers.map(([name, value]) => [name.slice('header.'.length).toLowerCase(), value]),
    );
    const ownTokenUrl = within(urlOf('uri', given.uri).href, 'v1/oauth/tokens');
    const tokenUrl = urlOf('oauth2-server-uri', given['oauth2-server-uri'] ?? ownTokenUrl);
    this.#login = new RestLogin(given, tokenUrl, this.#headers, this.#patience);
  }

  /** The user's properties, between the server's defaults and its overrides. */
  properties(): Promise<Properties> {
    this.#configured ??= this.#configure().catch((error: unknown) => {
      this.#configured = undefined;
      throw error;
    });
    return this.#configured;
  }

  /** Does all that can fail before a request leaves. */
  async prepare(): Promise<void> {
    await this.properties();
    await this.#login.token();
  }

  async send({ path, ...request }: RestRequest): Promise<Reply> {
    const { uri, prefix, 'namespace-separator': separator = '%1F' } = await this.properties();
    if (path.flat().some((part) => /^\.{0,2}$/.test(part))) {
      throw usage(
        'iceberg.table-name',
        "A REST catalog cannot hold a name that is empty, '.' or '..'.",
        'Route the table to another name.',
      );
    }
    const encoded = path.map((part) => [part].flat().map(encodeURIComponent).join(separator));
    const parts = [...(prefix ? [prefix.replace(/^\/|\/$/g, '')] : []), ...encoded];
    return this.#authorized(new URL(within(urlOf('uri', uri).href, 'v1', ...parts)), request);
  }

  refusal(reply: Reply, doing: string): TailraceError {
    return refusal(reply, doing, this.#login.secrets);
  }

  close(): void {
    this.#closing.abort();
  }

  async #configure(): Promise<Properties> {
    const url = new URL(within(urlOf('uri', this.given.uri).href, 'v1/config'));
    if (this.given.warehouse) url.searchParams.set('warehouse', this.given.warehouse);
    const reply = await this.#authorized(url, {});
    if (reply.status !== 200 || !reply.body) throw this.refusal(reply, 'give its configuration');
    return { ...(reply.body.defaults as Properties), ...this.given, ...(reply.body.overrides as Properties) };
  }

  /** A request whose token was refused has had no effect, so even a commit can be sent again. */
  async #authorized(url: URL, { body, headers }: Omit<RestRequest, 'path'>): Promise<Reply> {
    for (let isRetry = false; ; isRetry = true) {
      const token = await this.#login.token();
      const request = {
        method: body === undefined ? 'GET' : 'POST',
        body: body === undefined ? undefined : stringifyExact(body),
        headers: {
          'content-type': 'application/json',
          ...headers,
          ...this.#headers,
          ...(token && { authorization: `Bearer ${token}` }),
        },
      };
      const reply = await exchange(url, request, this.#patience);
      if (isRetry || ![401, 419].includes(reply.status) || !this.#login.forget(token)) return reply;
    }
  }
}

function urlOf(property: string, text = ''): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw usage(
    'iceberg.catalog-settings',
    `The REST catalog's '${property}' is not an HTTP address.`,
    "Write one such as 'https://catalog.example.com', and put the login in 'credential' or 'token'.",
  );
}
