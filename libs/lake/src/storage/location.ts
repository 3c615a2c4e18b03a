import { resolve } from 'node:path';
import { stop, type TailraceError, usage } from '#model';

export type Address =
  | { readonly store: 'disk'; readonly path: string }
  | { readonly store: 's3'; readonly bucket: string; readonly key: string };

const SCHEME = /^[a-z][a-z0-9+.-]*:(?=\/)/i;

export function addressOf(location: string): Address {
  const address = parse(location);
  if (address) return address;
  throw usage(
    'storage.unsupported-location',
    `A location that starts with '${SCHEME.exec(location)![0]}' is not a path on this machine or in an S3 bucket.`,
    'Write a path, file:///PATH or s3://BUCKET/PATH, with no keys in it.',
  );
}

/** One spelling for all the locations of a file: engines differ, as in `file:/a` and `file:///a`, or `s3a:` and `s3:`. */
export function canonical(location: string): string {
  const address = parse(location);
  if (!address) return location;
  return address.store === 'disk' ? `file://${address.path}` : `s3://${address.bucket}/${address.key}`;
}

/** As in Hadoop, a location is not a URL: `%`, `?` and `#` in it are part of the name. */
function parse(location: string): Address | undefined {
  const s3 = /^s3[an]?:\/\/([^/@:]+)(?:\/(.*))?$/is.exec(location);
  if (s3) return { store: 's3', bucket: s3[1]!, key: s3[2] ?? '' };
  const file = /^file:(?:\/\/(?:localhost)?)?(\/(?!\/).*)$/is.exec(location);
  if (file) return { store: 'disk', path: resolve(file[1]!) };
  return SCHEME.test(location) ? undefined : { store: 'disk', path: resolve(location) };
}

export function missingFile(location: string): TailraceError {
  return stop(
    'storage.missing-file',
    `The file ${location} is missing.`,
    'If it was deleted by hand or by a rule of the bucket, restore it. Otherwise start again, to read the table afresh.',
  );
}
