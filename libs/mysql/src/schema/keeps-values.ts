import type { ColumnDefinition } from './table-definition.js';

/** In each of these, a type holds every value of those before it. */
const LADDERS = [
  ['tinyint', 'smallint', 'mediumint', 'int', 'bigint'],
  ['tinytext', 'text', 'mediumtext', 'longtext'],
  ['tinyblob', 'blob', 'mediumblob', 'longblob'],
];

/** Whether every value is sure to be the same after its column changes so. In doubt, no. */
export function keepsValues(old: ColumnDefinition, now: ColumnDefinition): boolean {
  if (old.nullable && !now.nullable) return false;
  if (old.charset !== now.charset && (now.charset !== 'utf8mb4' || old.charset !== 'utf8mb3')) return false;
  const ladder = LADDERS.find((types) => types.includes(old.type));
  if (ladder) {
    const steps = ladder.indexOf(now.type) - ladder.indexOf(old.type);
    return !old.unsigned === !now.unsigned ? steps >= 0 : steps > 0 && !now.unsigned;
  }
  if (old.type !== now.type || (now.unsigned && !old.unsigned)) return false;
  if (old.labels) return old.labels.every((label, index) => now.labels?.[index] === label);
  const growth = (now.length ?? 0) - (old.length ?? 0);
  const scaleGrowth = (now.scale ?? 0) - (old.scale ?? 0);
  if (['binary', 'bit', 'float', 'double'].includes(old.type)) return growth === 0 && scaleGrowth === 0;
  return scaleGrowth >= 0 && growth >= scaleGrowth;
}
