import type { ColumnDefinition } from '../schema/table-definition.js';
import { type Converter, littleEndian, LOGGED, UnreadableValue } from './converter.js';

// A query gives labels, and the log their numbers.

const asText = (value: string | Buffer): string => value.toString();

function labelOf({ labels = [] }: ColumnDefinition, index: number): string {
  const label = labels[index];
  if (typeof label === 'string') return label;
  throw new UnreadableValue(
    `its label number ${index + 1}, whose text ${label === null ? "the server's catalog cannot spell" : 'is unknown'}`,
    label === null
      ? 'Start again while some row of the table holds that label.'
      : 'The table was changed outside the binlog. Run `tailrace reset` to read it afresh.',
  );
}

function allowed({ labels = [] }: ColumnDefinition): string[] {
  return labels.map((label) => label ?? '?');
}

export function enumeration(column: ColumnDefinition): Converter {
  const width = allowed(column).length > 255 ? 2 : 1;
  return {
    type: { kind: 'STRING' },
    semantic: { name: 'enum', allowed: allowed(column) },
    fromQuery: asText,
    fromLog: ({ type, size }) => {
      if (type !== LOGGED.enum || size !== width) return undefined;
      return (image) => {
        const number = littleEndian(image, size);
        return number ? labelOf(column, number - 1) : '';
      };
    },
  };
}

export function set(column: ColumnDefinition): Converter {
  const bytes = (allowed(column).length + 7) >> 3;
  return {
    type: { kind: 'STRING' },
    semantic: { name: 'enum-set', allowed: allowed(column) },
    fromQuery: asText,
    fromLog: ({ type, size }) => {
      if (type !== LOGGED.set || size !== (bytes > 4 ? 8 : bytes)) return undefined;
      return (image) => {
        const members: string[] = [];
        for (let first = 0; first < size * 8; first += 8)
          for (let byte = image.byte(), index = first; byte; byte >>= 1, index++)
            if (byte & 1) members.push(labelOf(column, index));
        return members.join(',');
      };
    },
  };
}
