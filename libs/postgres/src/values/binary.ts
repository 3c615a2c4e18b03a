import { asText, type Converter } from './converter.js';

export const bytea: Converter = {
  type: { kind: 'BYTES' },
  parse: (text) => Buffer.from(text.slice(2), 'hex'),
};

/** Little-endian, as in Debezium. Bytes cannot keep a length that varies, so such a column stays text. */
export function bits(length: number): Converter {
  if (length < 0) return asText();
  if (length === 1) return { type: { kind: 'BOOLEAN' }, parse: (text) => text === '1' };
  return {
    type: { kind: 'BYTES' },
    semantic: { name: 'bits', length },
    parse(text) {
      const bytes = Buffer.alloc(Math.ceil(length / 8));
      for (let index = 0, end = length; end > 0; index++, end -= 8)
        bytes[index] = parseInt(text.slice(Math.max(0, end - 8), end), 2);
      return bytes;
    },
  };
}
