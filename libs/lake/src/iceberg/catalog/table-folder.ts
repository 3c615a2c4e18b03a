import type { TableName } from '#model';
import { addressOf } from '../../storage/location.js';
import { within } from '../../storage/storage.js';

/** What leaves the folder, what readers take for part of a URL or a pattern, and what looks escaped already. */
const UNSAFE = /[\p{Cc}/\\:?#%*[\]{}]|^\.|@(?=[0-9a-f]{4})/gu;

/** `warehouse/namespace/name`. An unsafe character is written as MySQL does in its own files: `a/b` is `a@002fb`. */
export function tableFolder(warehouse: string, { namespace, name }: TableName): string {
  const address = addressOf(warehouse);
  const root = address.store === 'disk' ? `file://${address.path}` : warehouse;
  const escape = (part: string): string =>
    part.replace(UNSAFE, (character) => `@${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return within(root, ...[namespace, name].filter(Boolean).map(escape));
}
