import { outage, stop, TailraceError } from '#model';
import { diskError } from './disk-errors.js';

const PASSING = new Set([
  'RequestTimeout',
  'RequestTimeTooSkewed',
  'ExpiredToken',
  'NoSuchUpload',
  'IncompleteBody',
]);

interface SdkError extends Error {
  readonly code?: string;
  readonly path?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

export function statusOf(error: unknown): number | undefined {
  return (error as SdkError).$metadata?.httpStatusCode;
}

export function isMissingKey(error: unknown): boolean {
  return statusOf(error) === 404 && (error as SdkError).name !== 'NoSuchBucket';
}

/** The SDK's error is not kept as the cause, nor its message: a refusal may repeat the signed request. */
export function s3Error(error: unknown, location: string): unknown {
  if (error instanceof TailraceError) return error;
  const { name, code, path } = error as SdkError;
  if (path !== undefined) return diskError(error, path);
  if (name === 'CredentialsProviderError') {
    return stop(
      'storage.no-credentials',
      `There are no keys with which to reach ${location}.`,
      "Set 's3.access-key-id' and 's3.secret-access-key', or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
    );
  }
  const status = statusOf(error) ?? 0;
  const message = `S3 answered ${status} (${name}) for ${location}.`;
  if (status < 300) {
    const remedy = "Check 's3.endpoint', and that the store is running.";
    return outage('storage.unavailable', `Could not reach ${location} (${code ?? name}).`, remedy);
  }
  if ((status >= 500 && status !== 501) || [408, 409, 429].includes(status) || PASSING.has(name)) {
    return outage(
      'storage.unavailable',
      message,
      "If it lasts, check the store's health and this machine's clock.",
    );
  }
  if (name === 'NoSuchBucket')
    return stop('storage.no-bucket', message, 'Create the bucket, or correct its name.');
  if (status === 401 || status === 403) {
    const remedy = 'Check the keys, and that they may list, read, write and delete under that path.';
    return stop('storage.access-denied', message, remedy);
  }
  return stop(
    'storage.refused',
    message,
    "Check 's3.endpoint', 's3.region' and 's3.path-style-access'. The store must support conditional writes.",
  );
}
