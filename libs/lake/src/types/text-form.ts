import {
  type DataType,
  INTEGER_BITS,
  isApproximate,
  isInteger,
  javaFloat,
  parseDate,
  parseDecimal,
  parseTime,
  parseTimestamp,
  rescale,
  type Value,
  valueText,
} from '#model';

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Undefined for bytes that are not text. */
export function textOf(type: DataType, value: Value): string | undefined {
  switch (type.kind) {
    case 'BOOLEAN':
      return value ? '1' : '0';
    case 'FLOAT':
      return String(Number(javaFloat(value as number)));
    case 'DOUBLE':
    case 'STRING':
      return (value as number | string).toString();
    case 'BYTES':
      try {
        return UTF8.decode(value as Uint8Array);
      } catch {
        return undefined;
      }
    default:
      return valueText(type, value);
  }
}

/** Undefined if the text is no value of the type. Floating-point numbers are rounded. */
export function valueOf(type: DataType, text: string): Value | undefined {
  const scaled = (scale: number): bigint | undefined => {
    const decimal = parseDecimal(text);
    return decimal && rescale(decimal.unscaled, decimal.scale, scale);
  };
  if (isInteger(type)) {
    const whole = scaled(0);
    if (whole === undefined || BigInt.asIntN(INTEGER_BITS[type.kind], whole) !== whole) return undefined;
    return type.kind === 'BIGINT' ? whole : Number(whole);
  }
  if (isApproximate(type)) return type.kind === 'FLOAT' ? Math.fround(Number(text)) : Number(text);
  const within = (nanos: bigint | undefined): bigint | undefined => {
    const step = 10n ** BigInt(9 - ('precision' in type ? type.precision : 0));
    return nanos !== undefined && nanos % step === 0n ? nanos : undefined;
  };
  switch (type.kind) {
    case 'BOOLEAN':
      return scaled(0) === 1n || (scaled(0) === 0n ? false : undefined);
    case 'DECIMAL': {
      const [unscaled, limit] = [scaled(type.scale), 10n ** BigInt(type.precision)];
      return unscaled !== undefined && unscaled < limit && unscaled > -limit ? unscaled : undefined;
    }
    case 'VARIABLE_DECIMAL':
      return /^-?\d+(\.\d+)?$/.test(text) ? text : undefined;
    case 'BYTES':
      return Buffer.from(text);
    case 'DATE':
      return parseDate(text.replace(/ 00:00:00$/, ''));
    case 'TIME':
      return within(parseTime(text));
    case 'TIMESTAMP':
      return within(parseTimestamp(text));
    case 'TIMESTAMP_LTZ':
      return text.endsWith('Z') ? within(parseTimestamp(text.slice(0, -1))) : undefined;
    default:
      return text;
  }
}
