import type { DecimalMode } from '#capture';
import type { DataType, Semantic, Value } from '#model';

/** Reads the text that the server gives for one type, under the settings that connection.ts fixes. */
export interface Converter {
  readonly type: DataType;
  readonly semantic?: Semantic;
  readonly parse: (text: string) => Value;
}

export interface ColumnRules {
  readonly decimals: DecimalMode;
  readonly arrayAsText: boolean;
  /** What stands for NaN or an infinity in a decimal. */
  readonly nonFinite: () => null;
}

/** A value that its column's type cannot hold. The message completes "The column holds …", without the value. */
export class UnfitValue extends Error {
  constructor(
    message: string,
    readonly remedy: string,
  ) {
    super(message);
  }
}

export function asText(semantic?: Semantic): Converter {
  return { type: { kind: 'STRING' }, semantic, parse: (text) => text };
}
