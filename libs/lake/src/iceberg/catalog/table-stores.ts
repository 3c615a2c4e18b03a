import { openStorage } from '../../storage/open-storage.js';
import type { Properties, Storage } from '../../storage/storage.js';

/** The parts of a REST catalog's answer that say how to reach a table's files. */
export interface Access {
  readonly config?: Properties | null;
  readonly 'storage-credentials'?: readonly { readonly prefix: string; readonly config: Properties }[] | null;
}

const KEYS = /^s3\.(access-key-id|secret-access-key|session-token)/;

export function storageProperties(catalog: Properties, access: Access, location: string): Properties {
  const lent = (access['storage-credentials'] ?? [])
    .filter(({ prefix }) => `${location}/`.startsWith(prefix))
    .sort((a, b) => b.prefix.length - a.prefix.length);
  const all = Object.entries({ ...catalog, ...access.config, ...lent[0]?.config });
  return Object.fromEntries(all.filter(([name]) => /^(s3|client)\./.test(name)));
}

/** Tables with the same settings share a storage. One with short-lived keys has its own, which renews them. */
export class TableStores {
  readonly #stores = new Map<string, Storage>();

  storageFor(location: string, properties: Properties, renew: () => Promise<Properties>): Storage {
    const isLent = 's3.session-token' in properties;
    const lasting = Object.entries(properties).filter(([name]) => !(isLent && KEYS.test(name)));
    const key = JSON.stringify([isLent && location, lasting.sort()]);
    const storage = this.#stores.get(key) ?? openStorage(properties, renew);
    this.#stores.set(key, storage);
    return storage;
  }

  close(): void {
    for (const storage of this.#stores.values()) storage.close();
  }
}
