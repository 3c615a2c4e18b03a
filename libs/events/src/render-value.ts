import {
  type DataType,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  type Row,
  type Value,
} from '#model';

/** A value as JSON for people. What a JSON number would round or refuse is text. */
export function renderValue(type: DataType, value: Value): unknown {
  if (value === null) return null;
  switch (type.kind) {
    case 'BIGINT':
      return Number.isSafeInteger(Number(value)) ? Number(value) : (value as bigint).toString();
    case 'FLOAT':
    case 'DOUBLE':
      return Number.isFinite(value) ? value : (value as number).toString();
    case 'DECIMAL':
      return formatDecimal(value as bigint, type.scale);
    case 'BYTES':
      return Buffer.from(value as Uint8Array).toString('base64');
    case 'DATE':
      return formatDate(value as number);
    case 'TIME':
      return formatTime(value as bigint);
    case 'TIMESTAMP':
      return formatTimestamp(value as bigint, 'T');
    case 'TIMESTAMP_LTZ':
      return `${formatTimestamp(value as bigint, 'T')}Z`;
    case 'ARRAY':
      return (value as Row).map((item) => renderValue(type.element, item));
    case 'ROW':
      return Object.fromEntries(
        type.fields.map((field, index) => [field.name, renderValue(field.type, (value as Row)[index]!)]),
      );
    default:
      return value;
  }
}
