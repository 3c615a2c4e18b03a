import type { CreateTable, Like, Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';

type Feature = keyof Like['strategies'];

/**
 * Writes out CREATE TABLE … LIKE. The base's columns come first. What both tables have is kept twice, and so refused
 * later, unless the clause says OVERWRITING.
 */
export function withBase(
  script: Script,
  table: CreateTable,
  { strategies }: Like,
  base: CreateTable,
): CreateTable {
  const merged = <T extends { name: Text }>(
    inherited: readonly T[],
    own: readonly T[],
    featureOf: (part: T) => Feature | undefined,
  ): T[] => {
    const added = new Map(own.map((part) => [part.name.text, part]));
    const replacing = new Set<T>();
    const kept = inherited.flatMap((part) => {
      const feature = featureOf(part);
      const strategy = feature && strategies[feature];
      if (strategy === 'EXCLUDING') return [];
      const replacement = strategy === 'OVERWRITING' ? added.get(part.name.text) : undefined;
      if (replacement) replacing.add(replacement);
      return [replacement ?? part];
    });
    return [...kept, ...own.filter((part) => !replacing.has(part))];
  };
  const single = <T>(feature: Feature, inherited: readonly T[], own: readonly T[]): readonly T[] => {
    if (strategies[feature] === 'EXCLUDING' || !inherited.length) return own;
    if (!own.length) return inherited;
    if (strategies[feature] === 'OVERWRITING') return own;
    const message = `${table.name.text} and ${base.name.text} both declare ${feature.toLowerCase()}.`;
    throw script.error(
      'sql.duplicate',
      table.name,
      message,
      `Add (EXCLUDING ${feature}) after LIKE ${base.name.text}.`,
    );
  };
  return {
    ...table,
    columns: merged(base.columns, table.columns, (column) =>
      column.kind === 'computed' ? 'GENERATED' : column.metadata && 'METADATA',
    ),
    key: single('CONSTRAINTS', base.key, table.key),
    watermark: table.watermark ?? (strategies.WATERMARKS === 'EXCLUDING' ? undefined : base.watermark),
    partitionBy: single('PARTITIONS', base.partitionBy, table.partitionBy),
    options: merged(base.options, table.options, () => 'OPTIONS'),
  };
}
