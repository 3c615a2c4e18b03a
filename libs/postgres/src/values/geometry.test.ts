import { expect, test } from 'vitest';
import { postgis } from './geometry.js';

const hex = (text: string) => Buffer.from(text, 'hex');
const ONE_TWO = '000000000000F03F0000000000000040';

test('the SRID is taken out of a geometry in either byte order, and the rest is kept', () => {
  expect(postgis.parse(`0101000020E6100000${ONE_TWO}`)).toEqual([hex(`0101000000${ONE_TWO}`), 4326]);
  expect(postgis.parse(`00A0000001000010E6${ONE_TWO}`)).toEqual([hex(`0080000001${ONE_TWO}`), 4326]);
  expect(postgis.parse(`0101000000${ONE_TWO}`)).toEqual([hex(`0101000000${ONE_TWO}`), null]);
});
