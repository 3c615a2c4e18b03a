import { setMaxListeners } from 'node:events';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2CommandInput,
  type ListObjectsV2CommandOutput,
  PutObjectCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { inParallel } from './in-parallel.js';
import { addressOf, missingFile } from './location.js';
import { type Renewal, s3Client } from './s3-client.js';
import { isMissingKey, s3Error, statusOf } from './s3-errors.js';
import { type S3Object, uploadFile } from './s3-upload.js';
import { fileNameOf, type Properties, type Storage, type StoredFile, within } from './storage.js';

export class S3Storage implements Storage {
  readonly #client: S3Client;
  /** Sent again after a lost reply, a conditional write would be refused because of its own first try. */
  readonly #oneTry: S3Client;
  readonly #closing = new AbortController();
  readonly #options = { abortSignal: this.#closing.signal };

  constructor(properties: Properties, renew?: Renewal) {
    this.#client = s3Client(properties, 3, renew);
    this.#oneTry = s3Client(properties, 1, renew);
    setMaxListeners(0, this.#closing.signal);
  }

  read(location: string): Promise<Buffer | undefined> {
    return at(location, async (object) => {
      const body = await this.#body(object);
      return body && buffer(body);
    });
  }

  stamp(location: string): Promise<string | undefined> {
    return at(location, async (object) => {
      const head = await unlessMissing(this.#client.send(new HeadObjectCommand(object), this.#options));
      return head && (head.ETag ?? String(head.LastModified));
    });
  }

  async write(location: string, Body: Uint8Array): Promise<void> {
    await at(location, (object) =>
      this.#client.send(new PutObjectCommand({ ...object, Body }), this.#options),
    );
  }

  create(location: string, Body: Uint8Array): Promise<boolean> {
    return at(location, async (object) => {
      try {
        await this.#oneTry.send(new PutObjectCommand({ ...object, Body, IfNoneMatch: '*' }), this.#options);
        return true;
      } catch (error) {
        if (statusOf(error) === 412) return false;
        throw error;
      }
    });
  }

  upload(path: string, location: string): Promise<void> {
    return at(location, async (object) => {
      await uploadFile(this.#client, path, object, this.#closing.signal);
      await rm(path);
    });
  }

  download(location: string, scratch: string): Promise<string> {
    return at(location, async (object) => {
      const body = await this.#body(object);
      if (!body) throw missingFile(location);
      await pipeline(body, createWriteStream(scratch));
      return scratch;
    });
  }

  async *list(folder: string, prefix = ''): AsyncIterable<StoredFile> {
    let ContinuationToken: string | undefined;
    do {
      const page = await this.#page(within(folder, prefix), { ContinuationToken });
      for (const { Key = '', Size = 0, LastModified = new Date() } of page.Contents ?? []) {
        const name = fileNameOf(Key);
        if (name) yield { location: within(folder, name), size: Size, modified: LastModified.getTime() };
      }
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
  }

  /** One at a time, since stores disagree about the checksum that a bulk delete must carry. */
  async remove(locations: readonly string[]): Promise<void> {
    await inParallel(locations, (location) =>
      at(location, (object) =>
        unlessMissing(this.#client.send(new DeleteObjectCommand(object), this.#options)),
      ),
    );
  }

  async check(folder: string): Promise<void> {
    await this.#page(within(folder, ''), { MaxKeys: 1 });
  }

  close(): void {
    this.#closing.abort();
  }

  async #body(object: S3Object): Promise<Readable | undefined> {
    const found = await unlessMissing(this.#client.send(new GetObjectCommand(object), this.#options));
    return found?.Body as Readable | undefined;
  }

  #page(start: string, range: Partial<ListObjectsV2CommandInput>): Promise<ListObjectsV2CommandOutput> {
    return at(start, ({ Bucket, Key }) =>
      this.#client.send(
        new ListObjectsV2Command({ ...range, Bucket, Prefix: Key, Delimiter: '/' }),
        this.#options,
      ),
    );
  }
}

async function at<T>(location: string, work: (object: S3Object) => Promise<T>): Promise<T> {
  const address = addressOf(location);
  if (address.store !== 's3') throw new TypeError(`${location} is not in S3.`);
  try {
    return await work({ Bucket: address.bucket, Key: address.key });
  } catch (error) {
    throw s3Error(error, location);
  }
}

function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (isMissingKey(error)) return undefined;
    throw error;
  });
}
