import type { TableName } from '#model';

export function quoted(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function quotedTable({ namespace, name }: TableName): string {
  return `${quoted(namespace)}.${quoted(name)}`;
}
