import { stop } from '#model';
import type { Properties } from '../../storage/storage.js';
import { exchange, type Patience, refusal } from './rest-http.js';

interface Token {
  readonly text: string;
  readonly renewAt: number;
}

/** The bearer token for a catalog: a fixed `token`, or one got with OAuth2's client `credential` and renewed in time. */
export class RestLogin {
  #token: Token | undefined;
  #fetching: Promise<Token> | undefined;

  constructor(
    private readonly properties: Properties,
    private readonly tokenUrl: URL,
    private readonly headers: Properties,
    private readonly patience: Patience,
  ) {
    if (properties.token) this.#token = { text: properties.token, renewAt: Infinity };
  }

  get secrets(): string[] {
    const { credential, token, 's3.secret-access-key': key } = this.properties;
    const all = [credential && splitCredential(credential).client_secret, token, key, this.#token?.text];
    return all.filter((secret): secret is string => Boolean(secret));
  }

  async token(): Promise<string | undefined> {
    const { credential } = this.properties;
    if (!credential || (this.#token && Date.now() < this.#token.renewAt)) return this.#token?.text;
    this.#fetching ??= this.#fetch(credential).finally(() => (this.#fetching = undefined));
    this.#token = await this.#fetching;
    return this.#token.text;
  }

  /** Drops a token that the catalog refused, and tells whether another can be had. */
  forget(refused: string | undefined): boolean {
    if (!this.properties.credential) return false;
    if (this.#token?.text === refused) this.#token = undefined;
    return true;
  }

  async #fetch(credential: string): Promise<Token> {
    const { scope = 'catalog', audience, resource } = this.properties;
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      ...splitCredential(credential),
      scope,
      ...(audience && { audience }),
      ...(resource && { resource }),
    });
    const asked = Date.now();
    const reply = await exchange(
      this.tokenUrl,
      { method: 'POST', headers: this.headers, body },
      this.patience,
    );
    const { access_token: text, expires_in: seconds } = reply.body ?? {};
    if (reply.status === 200 && typeof text === 'string') {
      return { text, renewAt: asked + 0.8 * 1000 * (Number(seconds) || Infinity) };
    }
    const error = refusal(reply, 'give a token', this.secrets);
    if (error.severity === 'outage') throw error;
    throw stop(
      'iceberg.access-denied',
      error.message,
      "Check 'credential' (ID:SECRET), 'scope' and 'oauth2-server-uri'.",
    );
  }
}

function splitCredential(credential: string): { client_id?: string; client_secret: string } {
  const colon = credential.indexOf(':');
  return {
    ...(colon >= 0 && { client_id: credential.slice(0, colon) }),
    client_secret: credential.slice(colon + 1),
  };
}
