import { outage, stop, type TailraceError } from '#model';
import { parseExact } from '../format/exact-json.js';

/** What ends a request that has no answer yet. */
export interface Patience {
  readonly millis: number;
  readonly closing: AbortSignal;
}

export interface Reply {
  readonly status: number;
  /** Undefined unless it is a JSON object. */
  readonly body: Readonly<Record<string, unknown>> | undefined;
  readonly etag: string | undefined;
}

/** Any failure to get an answer is an outage. A redirect is not followed, since the request carries secrets. */
export async function exchange(
  url: URL,
  request: RequestInit,
  { millis, closing }: Patience,
): Promise<Reply> {
  // AbortSignal.any would leave something on `closing` for every request.
  const ending = new AbortController();
  const end = (): void => ending.abort();
  const timer = setTimeout(end, millis);
  closing.addEventListener('abort', end);
  try {
    closing.throwIfAborted();
    const response = await fetch(url, { ...request, redirect: 'manual', signal: ending.signal });
    const body = objectIn(await response.text());
    return { status: response.status, body, etag: response.headers.get('etag') ?? undefined };
  } catch (error) {
    const reason = (error as { cause?: { code?: string } }).cause?.code ?? 'no answer';
    throw outage(
      'iceberg.catalog-unavailable',
      `Could not reach the Iceberg catalog at ${url.origin} (${reason}).`,
      "Check 'uri', and that the catalog is running.",
    );
  } finally {
    clearTimeout(timer);
    closing.removeEventListener('abort', end);
  }
}

function objectIn(text: string): Reply['body'] {
  try {
    return text.trimStart().startsWith('{') ? (parseExact(text) as Reply['body']) : undefined;
  } catch {
    return undefined;
  }
}

export function errorTypeOf({ body }: Reply): string | undefined {
  return (body?.error as { type?: string } | undefined)?.type;
}

/** `doing` completes "when asked to …". The server's words are repeated without the `secrets`. */
export function refusal(reply: Reply, doing: string, secrets: readonly string[]): TailraceError {
  const { status, body } = reply;
  const said = (body?.error as { message?: unknown } | undefined)?.message ?? body?.error;
  const masked = secrets.reduce(
    (text, secret) => text.replaceAll(secret, '***'),
    typeof said === 'string' ? said : '',
  );
  const message = `The Iceberg catalog answered ${status} when asked to ${doing}${masked && `: ${masked.slice(0, 500)}`}.`;
  if ((status >= 500 && status !== 501) || status === 408 || status === 429) {
    return outage('iceberg.catalog-unavailable', message, "If it lasts, see the catalog's log.");
  }
  if (status === 401 || status === 403 || status === 419) {
    const remedy = "Check 'credential' or 'token', 'scope', and the rights that they have in the catalog.";
    return stop('iceberg.access-denied', message, remedy);
  }
  return stop('iceberg.catalog-refused', message, "Check 'uri' and 'warehouse', and see the catalog's log.");
}
