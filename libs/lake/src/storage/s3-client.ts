import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { usage } from '#model';
import type { Properties } from './storage.js';

/** Asks whoever lent short-lived keys for new ones. */
export type Renewal = () => Promise<Properties>;

interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  readonly expiration?: Date;
}

/** The shortest session that AWS grants. */
const ASSUMED_LIFE_MILLIS = 15 * 60_000;

// It is about later releases of the SDK, and this one is pinned.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// A catalog may lend each table its own keys, so clients are many. They share their sockets.
const pool = { keepAlive: true, maxSockets: 64 };
const requestHandler = {
  httpAgent: new HttpAgent(pool),
  httpsAgent: new HttpsAgent(pool),
  connectionTimeout: 30_000,
  socketTimeout: 60_000,
};

/** What the properties leave out, the SDK takes from the `AWS_*` variables, a profile, or the machine's role. */
export function s3Client(properties: Properties, maxAttempts: number, renew?: Renewal): S3Client {
  const { env } = process;
  const endpoint = properties['s3.endpoint'] ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  if (endpoint !== undefined && !(/^https?:\/\/[^@]+$/i.test(endpoint) && URL.canParse(endpoint))) {
    throw usage(
      'storage.s3-settings',
      "'s3.endpoint' is not an HTTP address.",
      "Write one such as 'https://s3.example.com', with no keys in it.",
    );
  }
  const region =
    properties['s3.region'] ?? properties['client.region'] ?? env.AWS_REGION ?? env.AWS_DEFAULT_REGION;
  if (region && !/^[a-z0-9]+(-[a-z0-9]+)*$/i.test(region)) {
    throw usage(
      'storage.s3-settings',
      "The S3 region is not a region's name.",
      "Set 's3.region' to one such as 'eu-west-1'.",
    );
  }
  return new S3Client({
    endpoint,
    region: region || 'us-east-1',
    followRegionRedirects: endpoint === undefined,
    forcePathStyle:
      (properties['s3.path-style-access'] ?? String(endpoint !== undefined)).toLowerCase() === 'true',
    credentials: credentialsOf(properties, renew),
    // Many stores other than Amazon's refuse the newer checksums. The signature covers each body's hash.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler,
    maxAttempts,
  });
}

function credentialsOf(properties: Properties, renew: Renewal | undefined): S3ClientConfig['credentials'] {
  if (properties['s3.access-key-id'] === undefined && properties['s3.secret-access-key'] === undefined)
    return undefined;
  const keys = keysOf(properties);
  if (!renew || keys.sessionToken === undefined) return keys;
  // The SDK asks again from five minutes before the expiration.
  let latest = expiring(properties);
  return async () => {
    if (latest.expiration.getTime() - Date.now() < 5 * 60_000) latest = expiring(await renew());
    return latest;
  };
}

function expiring(properties: Properties): Keys & { readonly expiration: Date } {
  const end = Number(properties['s3.session-token-expires-at-ms']) || Date.now() + ASSUMED_LIFE_MILLIS;
  return { ...keysOf(properties), expiration: new Date(end) };
}

function keysOf(properties: Properties): Keys {
  const { 's3.access-key-id': accessKeyId, 's3.secret-access-key': secretAccessKey } = properties;
  if (accessKeyId && secretAccessKey)
    return { accessKeyId, secretAccessKey, sessionToken: properties['s3.session-token'] };
  throw usage(
    'storage.s3-settings',
    "Only one of 's3.access-key-id' and 's3.secret-access-key' has a value.",
    'Set both, or neither to use the AWS_* variables.',
  );
}
