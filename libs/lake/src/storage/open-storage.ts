import { diskStorage } from './disk-storage.js';
import { addressOf } from './location.js';
import type { Renewal } from './s3-client.js';
import type { Properties, Storage } from './storage.js';

/** Reaches any location. The S3 library is large, so it is loaded at the first location that needs it. */
export function openStorage(properties: Properties, renew?: Renewal): Storage {
  let s3: Promise<Storage> | undefined;
  const storeOf = (location: string): Storage | Promise<Storage> =>
    addressOf(location).store === 'disk'
      ? diskStorage
      : (s3 ??= import('./s3-storage.js').then(({ S3Storage }) => new S3Storage(properties, renew)));
  return {
    read: async (location) => (await storeOf(location)).read(location),
    stamp: async (location) => (await storeOf(location)).stamp(location),
    write: async (location, bytes) => (await storeOf(location)).write(location, bytes),
    create: async (location, bytes) => (await storeOf(location)).create(location, bytes),
    upload: async (path, location) => (await storeOf(location)).upload(path, location),
    download: async (location, scratch) => (await storeOf(location)).download(location, scratch),
    async *list(folder, prefix) {
      yield* (await storeOf(folder)).list(folder, prefix);
    },
    async remove(locations) {
      for (const store of ['disk', 's3']) {
        const held = locations.filter((location) => addressOf(location).store === store);
        if (held.length > 0) await (await storeOf(held[0]!)).remove(held);
      }
    },
    check: async (folder) => (await storeOf(folder)).check(folder),
    close: () => void s3?.then((store) => store.close()).catch(() => undefined),
  };
}
