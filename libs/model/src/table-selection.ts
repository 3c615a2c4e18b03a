import type { TableName } from './data-type.js';
import type { SourcePlan } from './plan.js';

/** Whether a name, as written in a pipeline, is also a regular expression that other names could match. */
export function isPattern(name: string): boolean {
  return patternOf(name) !== undefined;
}

export function hasPattern({ namespace, name }: TableName): boolean {
  return isPattern(namespace) || isPattern(name);
}

/**
 * Which tables a written name selects. Each part selects the name that equals it, so any name can be written as it is.
 * One that is a pattern also selects those that it matches in full, in any case, as in Flink CDC.
 */
export function tableMatcher(written: TableName): (table: TableName) => boolean {
  const [namespace, name] = [partMatcher(written.namespace), partMatcher(written.name)];
  return (table) => namespace(table.namespace) && name(table.name);
}

/** Which tables any of the written names selects. */
export function anyTableMatcher(written: readonly TableName[]): (table: TableName) => boolean {
  const matchers = written.map(tableMatcher);
  return (table) => matchers.some((matches) => matches(table));
}

/** Which tables a YAML pipeline's source reads. */
export function wholeMatcher({ tables, whole }: SourcePlan): (table: TableName) => boolean {
  return scopeMatcher({ included: tables.map(({ table }) => table), excluded: whole?.excluded ?? [] });
}

/** The names, as written, by which a source selects its tables. */
export interface TableScope {
  readonly included: readonly TableName[];
  readonly excluded: readonly TableName[];
}

export function scopeMatcher(scope: TableScope): (table: TableName) => boolean {
  const [included, excluded] = [anyTableMatcher(scope.included), anyTableMatcher(scope.excluded)];
  return (table) => included(table) && !excluded(table);
}

function partMatcher(written: string): (name: string) => boolean {
  const pattern = patternOf(written);
  return (name) => name === written || (pattern?.test(name) ?? false);
}

/** A `$` alone does not count: it is common in names, and of no use in a pattern that must match in full. */
function patternOf(text: string): RegExp | undefined {
  if (!/[\\.*+?|()[\]{}^]/.test(text)) return undefined;
  try {
    return new RegExp(`^(?:${new RegExp(text).source})$`, 'is');
  } catch {
    return undefined;
  }
}
