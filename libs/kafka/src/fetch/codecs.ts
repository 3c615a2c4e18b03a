import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { ByteReader } from '#model';

// We write uncompressed, but a broker or a topic with `compression.type` compresses what it stores. Each codec is
// loaded when first met.
const require = createRequire(import.meta.url);

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\x00', 'latin1');

export function decompress(codec: number, bytes: Buffer): Buffer {
  switch (codec) {
    case 0:
      return bytes;
    case 1:
      return gunzipSync(bytes);
    case 2:
      return unsnappy(bytes);
    case 3:
      return (require('lz4-napi') as typeof import('lz4-napi')).decompressFrameSync(bytes);
    case 4:
      return Buffer.from((require('fzstd') as typeof import('fzstd')).decompress(bytes));
    default:
      throw new RangeError(`The compression codec ${codec} is unknown.`);
  }
}

/** Java clients write length-prefixed blocks after a 16-byte header; others write one bare block. */
function unsnappy(bytes: Buffer): Buffer {
  const { uncompressSync } = require('snappy') as { uncompressSync: (block: Buffer) => Buffer };
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return uncompressSync(bytes);
  const blocks: Buffer[] = [];
  for (const reader = new ByteReader(bytes, 16); reader.remaining > 0;) {
    blocks.push(uncompressSync(reader.bytes(reader.int32())));
  }
  return Buffer.concat(blocks);
}
