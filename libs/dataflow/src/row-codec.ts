// Rows as they are stored in state and sent between tasks. Each value has a tag, so no schema is needed to read one,
// and equal rows have equal bytes.
import { ByteReader, ByteWriter, type Row, type Value } from '#model';

const enum Tag {
  Null,
  False,
  True,
  Integer,
  Double,
  SmallBigint,
  Bigint64,
  HugeBigint,
  Text,
  Bytes,
  List,
}

const SMALL = 2n ** 51n;
const writer = new ByteWriter();

export function encodeRow(row: Row): Buffer {
  writer.length = 0;
  writeList(row);
  return writer.take();
}

export function decodeRow(bytes: Buffer): Row {
  return readList(new ByteReader(bytes));
}

function writeList(values: Row): void {
  writer.varint(values.length);
  for (const value of values) writeValue(value);
}

function writeValue(value: Value): void {
  if (value === null || typeof value === 'boolean') {
    writer.byte(value === null ? Tag.Null : value ? Tag.True : Tag.False);
  } else if (typeof value === 'number') {
    const whole = Object.is(value, value | 0);
    writer.byte(whole ? Tag.Integer : Tag.Double);
    if (whole) writer.varint(value);
    else writer.double(Number.isNaN(value) ? NaN : value);
  } else if (typeof value === 'bigint') {
    writeBigint(value);
  } else if (typeof value === 'string') {
    writer.byte(Tag.Text);
    writer.text(value);
  } else if (value instanceof Uint8Array) {
    writer.byte(Tag.Bytes);
    writer.sized(value);
  } else {
    writer.byte(Tag.List);
    writeList(value);
  }
}

function writeBigint(value: bigint): void {
  if (value > -SMALL && value < SMALL) {
    writer.byte(Tag.SmallBigint);
    writer.varint(Number(value));
  } else if (BigInt.asIntN(64, value) === value) {
    writer.byte(Tag.Bigint64);
    writer.int64(value);
  } else {
    writer.byte(Tag.HugeBigint);
    writer.text(value.toString());
  }
}

function readList(reader: ByteReader): Value[] {
  const values: Value[] = [];
  for (let count = reader.varint(); count > 0; count--) values.push(readValue(reader));
  return values;
}

function readValue(reader: ByteReader): Value {
  const tag: Tag = reader.byte();
  switch (tag) {
    case Tag.Null:
      return null;
    case Tag.False:
    case Tag.True:
      return tag === Tag.True;
    case Tag.Integer:
      return reader.varint();
    case Tag.Double:
      return reader.double();
    case Tag.SmallBigint:
      return BigInt(reader.varint());
    case Tag.Bigint64:
      return reader.int64();
    case Tag.HugeBigint:
      return BigInt(reader.text());
    case Tag.Text:
      return reader.text();
    case Tag.Bytes:
      return reader.sized();
    case Tag.List:
      return readList(reader);
    default:
      throw new RangeError('A stored row is damaged.');
  }
}
