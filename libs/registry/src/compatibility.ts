import { type ParsedSchema, parseSchema } from '#events';
import { Refusal } from './refusal.js';

const LEVELS = [
  'NONE',
  'BACKWARD',
  'BACKWARD_TRANSITIVE',
  'FORWARD',
  'FORWARD_TRANSITIVE',
  'FULL',
  'FULL_TRANSITIVE',
] as const;

export type Level = (typeof LEVELS)[number];

export const DEFAULT_LEVEL: Level = 'BACKWARD';

export function parseLevel(text: unknown): Level {
  const level = LEVELS.find((name) => typeof text === 'string' && name === text.toUpperCase());
  if (level) return level;
  throw new Refusal('invalid-level', `"compatibility" must be one of ${LEVELS.join(', ')}.`);
}

/** Why `schema` may not follow `earlier`, which is oldest first. Empty if it may. */
export function incompatibilities(
  level: Level,
  schema: ParsedSchema,
  earlier: readonly { readonly version: number; readonly schema: string }[],
): string[] {
  if (level === 'NONE') return [];
  return (level.endsWith('_TRANSITIVE') ? earlier : earlier.slice(-1)).flatMap(
    ({ version, schema: text }) => {
      const old = parseSchema(text);
      const backward = level.startsWith('FORWARD') ? undefined : schema.cannotRead(old);
      const forward = level.startsWith('BACKWARD') ? undefined : old.cannotRead(schema);
      return [
        ...(backward ? [`The new schema cannot read data of version ${version}: ${backward}`] : []),
        ...(forward ? [`Version ${version} cannot read data of the new schema: ${forward}`] : []),
      ];
    },
  );
}
