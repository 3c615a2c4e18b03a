import { GEOMETRY } from '#model';
import type { Converter } from './converter.js';

const HAS_SRID = 0x2000_0000;

export const point: Converter = {
  type: {
    kind: 'ROW',
    fields: [
      { name: 'x', type: { kind: 'DOUBLE' }, nullable: false },
      { name: 'y', type: { kind: 'DOUBLE' }, nullable: false },
    ],
  },
  parse: (text) => text.slice(1, -1).split(',').map(Number),
};

/** PostGIS prints WKB in hexadecimal, with the SRID after the type, where a flag announces it. */
export const postgis: Converter = {
  type: GEOMETRY,
  semantic: { name: 'geometry' },
  parse(text) {
    const bytes = Buffer.from(text, 'hex');
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const littleEndian = bytes[0] === 1;
    const type = view.getUint32(1, littleEndian);
    if (!(type & HAS_SRID)) return [bytes, null];
    view.setUint32(1, type & ~HAS_SRID, littleEndian);
    return [Buffer.concat([bytes.subarray(0, 5), bytes.subarray(9)]), view.getInt32(5, littleEndian)];
  },
};
