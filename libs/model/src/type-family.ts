import type { DataType, IntegerKind } from './data-type.js';

export const INTEGER_BITS: Readonly<Record<IntegerKind, number>> = {
  TINYINT: 8,
  SMALLINT: 16,
  INT: 32,
  BIGINT: 64,
};

export function isInteger(type: DataType): type is { readonly kind: IntegerKind } {
  return Object.hasOwn(INTEGER_BITS, type.kind);
}

export function isApproximate(type: DataType): boolean {
  return type.kind === 'FLOAT' || type.kind === 'DOUBLE';
}

export function isNumeric(type: DataType): boolean {
  return (
    isInteger(type) || isApproximate(type) || type.kind === 'DECIMAL' || type.kind === 'VARIABLE_DECIMAL'
  );
}

export function isTimestamp(type: DataType): boolean {
  return type.kind === 'TIMESTAMP' || type.kind === 'TIMESTAMP_LTZ';
}

export function isScalar(type: DataType): boolean {
  return type.kind !== 'ARRAY' && type.kind !== 'ROW';
}
