import { ByteReader } from '#model';
import { littleEndian } from '../values/converter.js';
import { type BinlogEvent, EVENT, inflate, packedInteger } from './events.js';

const ACTIONS = ['insert', 'update', 'delete'] as const;

/** Each family has a type for each action, in that order. */
const FAMILIES = [
  { first: 23, extraData: false, compressed: false },
  { first: 30, extraData: true, compressed: false },
  { first: 166, extraData: false, compressed: true },
  { first: 169, extraData: true, compressed: true },
];
const KINDS = new Map(
  FAMILIES.flatMap((family) =>
    ACTIONS.map((action, index) => [family.first + index, { ...family, action }] as const),
  ),
);

export interface RowImages {
  /** Bitmaps of the columns that the old and the new images hold. Undefined where the action has no such image. */
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
  readonly images: ByteReader;
}

export function isRowsEvent({ type }: BinlogEvent): boolean {
  return KINDS.has(type) || type === EVENT.partialUpdate;
}

export function readRowImages({ type, body }: BinlogEvent): RowImages {
  const { action, extraData, compressed } = KINDS.get(type)!;
  const reader = new ByteReader(body, 8);
  if (extraData) reader.skip(littleEndian(reader, 2) - 2);
  const bitmapBytes = (packedInteger(reader) + 7) >> 3;
  const before = action === 'insert' ? undefined : reader.bytes(bitmapBytes);
  const after = action === 'delete' ? undefined : reader.bytes(bitmapBytes);
  return {
    before,
    after,
    images: compressed ? new ByteReader(inflate(reader.bytes(reader.remaining))) : reader,
  };
}
