import { timeFormNamed } from '#events';
import {
  type DataType,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  isInteger,
  type Json,
  JsonNumber,
} from '#model';

export function member(json: Json | undefined, name: string): Json | undefined {
  return json instanceof Map ? json.get(name) : undefined;
}

/** The schema of a member, within the schema that Kafka Connect's JSON converter writes for its object. */
export function fieldSchema(schema: Json | undefined, name: string): Json | undefined {
  const fields = member(schema, 'fields');
  return Array.isArray(fields) ? fields.find((field) => member(field, 'field') === name) : undefined;
}

/**
 * Debezium writes times as counts and decimals as base64, which only its schema explains. This gives them in the form of
 * Flink's JSON format. A count that is declared as an integer stays one.
 */
export function inPlainForm(
  json: Json | undefined,
  schema: Json | undefined,
  type: DataType,
): Json | undefined {
  const name = member(schema, 'name');
  if (Array.isArray(json) && type.kind === 'ARRAY')
    return json.map((item) => inPlainForm(item, member(schema, 'items'), type.element)!);
  if (name === 'org.apache.kafka.connect.data.Decimal' && typeof json === 'string')
    return decimal(json, member(member(schema, 'parameters'), 'scale'));
  if (name === 'io.debezium.data.VariableScaleDecimal' && json instanceof Map)
    return decimal(json.get('value'), json.get('scale'));
  if (!(json instanceof JsonNumber) || !/^-?\d{1,19}$/.test(json.text) || isInteger(type)) return json;

  const isDate = typeof name === 'string' ? name.endsWith('.Date') : type.kind === 'DATE';
  if (isDate) return formatDate(Number(json.text));
  const form = typeof name === 'string' ? timeFormNamed(name) : undefined;
  if (!form?.unit) return json;
  const nanos = BigInt(json.text) * form.unit;
  if (form.kind === 'TIME') return formatTime(nanos);
  return formatTimestamp(nanos, ' ') + (type.kind === 'TIMESTAMP_LTZ' ? 'Z' : '');
}

function decimal(base64: Json | undefined, scale: Json | undefined): string {
  const bytes = Buffer.from(typeof base64 === 'string' ? base64 : '', 'base64');
  const digits = Number(scale instanceof JsonNumber ? scale.text : scale);
  if (bytes.length === 0 || !Number.isInteger(digits) || Math.abs(digits) > 20_000)
    throw new RangeError('A decimal does not agree with its schema.');
  return formatDecimal(BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`)), digits);
}
