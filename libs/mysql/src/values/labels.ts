import { START_OVER } from '#capture';
import type { ColumnDefinition } from '../schema/table-definition.js';
import { type Converter, littleEndian, LOGGED, UnreadableValue } from './converter.js';

// A query gives labels, and the log their numbers.

export const UNSPELLED_LABEL = 'mysql.unspelled-label';

const asText = (value: string | Buffer): string => value.toString();

function labelOf({ labels = [] }: ColumnDefinition, index: number): string {
  const label = labels[index];
  if (typeof label === 'string') return label;
  if (label === undefined)
    throw new UnreadableValue(
      `a label number ${index + 1}, which its known definition lacks`,
      `The table may have been altered with sql_log_bin off. ${START_OVER}`,
    );
  throw new UnreadableValue(
    `its label number ${index + 1}, which the server's catalog spells with a ? that may stand for another character`,
    'Start again while some row of the table holds that label.',
    UNSPELLED_LABEL,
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
