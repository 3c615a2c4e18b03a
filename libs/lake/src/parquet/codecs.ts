import { brotliCompressSync, brotliDecompressSync, constants, gunzipSync, gzipSync } from 'node:zlib';
import zstd from '@bokuweb/zstd-wasm';
import { uncompressSync as unlz4 } from 'lz4-napi';
import { compressSync, uncompressSync } from 'snappy';
import type { Codec } from './codec-names.js';

await zstd.init();

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export const COMPRESSORS: Readonly<Record<Codec, (page: Uint8Array) => Uint8Array>> = {
  snappy: (page) => compressSync(asBuffer(page)),
  zstd: (page) => zstd.compress(page, 1),
  gzip: (page) => gzipSync(page),
  brotli: (page) => brotliCompressSync(page, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } }),
  uncompressed: (page) => page,
};

/** By Parquet's names for them. */
export const DECOMPRESSORS = {
  SNAPPY: (page: Uint8Array): Uint8Array => uncompressSync(asBuffer(page), { asBuffer: true }) as Buffer,
  ZSTD: (page: Uint8Array, size: number): Uint8Array => zstd.decompress(page, { defaultHeapSize: size }),
  GZIP: (page: Uint8Array): Uint8Array => gunzipSync(page),
  BROTLI: (page: Uint8Array): Uint8Array => brotliDecompressSync(page),
  LZ4_RAW(page: Uint8Array, size: number): Uint8Array {
    const prefix = Buffer.alloc(4);
    prefix.writeUInt32LE(size);
    return unlz4(Buffer.concat([prefix, page]));
  },
};
