import { type FileHandle, open } from 'node:fs/promises';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';

export interface S3Object {
  readonly Bucket: string;
  readonly Key: string;
}

const PART_BYTES = 8 * 2 ** 20;
const MOST_PARTS = 10_000;

/** Holds one part in memory at a time. Unlike a stream, a part can be sent again. */
export async function uploadFile(
  client: S3Client,
  path: string,
  object: S3Object,
  abortSignal: AbortSignal,
): Promise<void> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    if (size > PART_BYTES) await uploadParts(client, file, size, object, abortSignal);
    else await client.send(new PutObjectCommand({ ...object, Body: await file.readFile() }), { abortSignal });
  } finally {
    await file.close();
  }
}

async function uploadParts(
  client: S3Client,
  file: FileHandle,
  size: number,
  object: S3Object,
  abortSignal: AbortSignal,
): Promise<void> {
  const { UploadId } = await client.send(new CreateMultipartUploadCommand(object), { abortSignal });
  const upload = { ...object, UploadId };
  try {
    const buffer = Buffer.allocUnsafe(Math.max(PART_BYTES, Math.ceil(size / MOST_PARTS)));
    const Parts: CompletedPart[] = [];
    for (let offset = 0, PartNumber = 1; offset < size; PartNumber++) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, offset);
      const part = new UploadPartCommand({ ...upload, PartNumber, Body: buffer.subarray(0, bytesRead) });
      Parts.push({ PartNumber, ETag: (await client.send(part, { abortSignal })).ETag });
      offset += bytesRead;
    }
    await client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), {
      abortSignal,
    });
  } catch (error) {
    const cleanUp = { abortSignal: AbortSignal.timeout(5000) };
    await client.send(new AbortMultipartUploadCommand(upload), cleanUp).catch(() => undefined);
    throw error;
  }
}
