import { formatDate, formatTime, formatTimestamp } from './calendar.js';
import type { Column, DataType, Row, Value } from './data-type.js';
import { formatDecimal } from './decimal.js';
import { javaDouble, javaFloat } from './float-text.js';

export interface JsonFormat {
  readonly timestampSeparator: ' ' | 'T';
  readonly omitNulls: boolean;
}

/** Writes a row in Flink's JSON format. It gives text, since an object could hold neither exact numbers nor every column name. */
export function jsonRowWriter(columns: readonly Column[], format: JsonFormat): (row: Row) => string {
  const fields = columns.map(({ name, type }) => ({
    label: `${JSON.stringify(name)}:`,
    encode: jsonValueWriter(type, format),
  }));
  return (row) => {
    let members = '';
    for (let index = 0; index < fields.length; index++) {
      const value = row[index] ?? null;
      if (value === null && format.omitNulls) continue;
      const { label, encode } = fields[index]!;
      members += (members ? ',' : '') + label + (value === null ? 'null' : encode(value));
    }
    return `{${members}}`;
  };
}

/** Not for NULL. */
export function jsonValueWriter(type: DataType, format: JsonFormat): (value: Value) => string {
  switch (type.kind) {
    case 'BOOLEAN':
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'BIGINT':
      return String;
    case 'FLOAT':
      return (value) => numberOrWord(javaFloat(value as number));
    case 'DOUBLE':
      return (value) => numberOrWord(javaDouble(value as number));
    case 'DECIMAL':
      return (value) => formatDecimal(value as bigint, type.scale);
    case 'VARIABLE_DECIMAL':
      return (value) => numberOrWord(value as string);
    case 'STRING':
      return (value) => JSON.stringify(value);
    case 'BYTES':
      return (value) => `"${Buffer.from(value as Uint8Array).toString('base64')}"`;
    case 'DATE':
      return (value) => `"${formatDate(value as number)}"`;
    case 'TIME':
      return (value) => `"${formatTime(value as bigint)}"`;
    case 'TIMESTAMP':
      return (value) => `"${formatTimestamp(value as bigint, format.timestampSeparator)}"`;
    case 'TIMESTAMP_LTZ':
      return (value) => `"${formatTimestamp(value as bigint, format.timestampSeparator)}Z"`;
    case 'ARRAY': {
      const encode = jsonValueWriter(type.element, format);
      return (value) =>
        `[${(value as Row).map((item) => (item === null ? 'null' : encode(item))).join(',')}]`;
    }
    case 'ROW': {
      const encode = jsonRowWriter(type.fields, format);
      return (value) => encode(value as Row);
    }
  }
}

/** JSON has no NaN or Infinity, so they are written as strings. */
function numberOrWord(text: string): string {
  return text === 'NaN' || text.endsWith('Infinity') ? `"${text}"` : text;
}
