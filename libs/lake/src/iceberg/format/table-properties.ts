import { usage } from '#model';
import type { TableMetadata } from './metadata.js';

/** Iceberg's defaults keep every metadata file for ever, which does not suit a commit every few seconds. */
export const NEW_TABLE_PROPERTIES = {
  'write.metadata.delete-after-commit.enabled': 'true',
  'write.metadata.previous-versions-max': '20',
};

export function countProperty(metadata: Pick<TableMetadata, 'properties'>, name: string): number | undefined {
  const text = metadata.properties[name];
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw usage(
    'iceberg.property',
    `The table property '${name}' is not a whole number.`,
    'Correct it or remove it.',
  );
}

/** As in Iceberg for Java, any value other than `true` is false. */
export function isEnabled(
  metadata: Pick<TableMetadata, 'properties'>,
  name: string,
  fallback = true,
): boolean {
  return (metadata.properties[name] ?? String(fallback)).toLowerCase() === 'true';
}
