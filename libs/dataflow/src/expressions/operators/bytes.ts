import { createHash } from 'node:crypto';
import type { BytesOperator } from '#model';
import { type Compiler, failure, plain } from './compiler.js';

export const BYTES: Record<BytesOperator, Compiler> = {
  DIGEST: plain((bytes: Uint8Array, algorithm: string) => createHash(algorithm).update(bytes).digest('hex')),
  HEX: plain((value: Uint8Array | bigint) =>
    (typeof value === 'bigint'
      ? BigInt.asUintN(64, value).toString(16)
      : Buffer.from(value).toString('hex')
    ).toUpperCase(),
  ),
  BIN: plain((value: bigint) => BigInt.asUintN(64, value).toString(2)),
  TO_BASE64: plain((bytes: Uint8Array) => Buffer.from(bytes).toString('base64')),
  FROM_BASE64: plain((text: string) => {
    const digits = text.length % 4 ? text : text.replace(/==?$/, '');
    if (digits.length % 4 !== 1 && !/[^A-Za-z\d+/]/.test(digits)) return Buffer.from(digits, 'base64');
    throw failure(
      'FROM_BASE64',
      'met text that is not base64',
      'Leave such rows out with WHERE, or test them in a CASE.',
    );
  }),
  RESIZE: plain((bytes: Uint8Array, size: number, pad: boolean) =>
    Buffer.concat([bytes], pad ? size : Math.min(size, bytes.length)),
  ),
};
