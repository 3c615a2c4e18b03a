import type { Value } from '#model';

/** Takes a value that is not NULL, and gives undefined if the other type cannot hold it. */
export type Conversion = (value: Value) => Value | undefined;

export const unchanged: Conversion = (value) => value;

export function chain(first: Conversion, second: Conversion): Conversion {
  return (value) => {
    const between = first(value);
    return between === undefined ? undefined : second(between);
  };
}

/** Converts an ARRAY's elements or a ROW's fields. */
export function eachPart(conversionAt: (index: number) => Conversion): Conversion {
  return (value) => {
    const parts = (value as readonly Value[]).map((part, index) =>
      part === null ? null : conversionAt(index)(part),
    );
    return parts.includes(undefined) ? undefined : (parts as Value[]);
  };
}
