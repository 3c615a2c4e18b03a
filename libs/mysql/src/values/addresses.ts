import { type Converter, LOGGED } from './converter.js';
import { counted, padded } from './strings.js';

// MariaDB's UUID, INET4 and INET6, which are logged as BINARY.

function fixedBytes(length: number, format: (bytes: Buffer) => string): Converter {
  const read = counted(1, (buffer, start, end) => format(padded(buffer, start, end, length)));
  return {
    type: { kind: 'STRING' },
    select: (column) => `CAST(${column} AS BINARY(${length}))`,
    fromQuery: format,
    fromLog: ({ type, size }) => (type === LOGGED.string && size === length ? read : undefined),
  };
}

export function formatUuid(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export const uuid: Converter = { ...fixedBytes(16, formatUuid), semantic: { name: 'uuid' } };

export const inet4 = fixedBytes(4, (bytes) => bytes.join('.'));

/** As the server prints it: the first of the longest runs of zeros is left out, even a run of one. */
export const inet6 = fixedBytes(16, (bytes) => {
  const words = Array.from({ length: 8 }, (_, index) => bytes.readUInt16BE(index * 2).toString(16));
  let gap = { start: 0, length: 0 };
  for (let index = 0, run = 0; index < 8; index++) {
    run = words[index] === '0' ? run + 1 : 0;
    if (run > gap.length) gap = { start: index + 1 - run, length: run };
  }
  if (!gap.length) return words.join(':');
  if (gap.start === 0 && (gap.length === 6 || (gap.length === 5 && words[5] === 'ffff')))
    return `::${gap.length === 5 ? 'ffff:' : ''}${bytes.subarray(12).join('.')}`;
  return `${words.slice(0, gap.start).join(':')}::${words.slice(gap.start + gap.length).join(':')}`;
});
