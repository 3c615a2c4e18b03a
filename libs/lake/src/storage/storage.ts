/** Iceberg's names for the settings of a catalog, a table or a store, such as `s3.endpoint`. They may hold secrets. */
export type Properties = Readonly<Record<string, string>>;

export interface StoredFile {
  readonly location: string;
  readonly size: number;
  /** Milliseconds since 1970, by the store's clock. */
  readonly modified: number;
}

/**
 * Files by location: an absolute path, or a `file:`, `s3:`, `s3a:` or `s3n:` address, never percent-encoded. A write is
 * durable when it returns, is never seen in part, and makes the folders that it needs. A write that throws may have
 * happened.
 */
export interface Storage {
  /** Undefined if there is no such file. */
  read(location: string): Promise<Buffer | undefined>;
  /** Text that changes when the file is replaced. Undefined if there is no such file. */
  stamp(location: string): Promise<string | undefined>;
  /** Replaces any file that is there. */
  write(location: string, bytes: Uint8Array): Promise<void>;
  /** False if the file exists. Of several who race, one gets true. */
  create(location: string, bytes: Uint8Array): Promise<boolean>;
  /** Moves a local file of any size into the store. After a failure the local file is still there. */
  upload(path: string, location: string): Promise<void>;
  /**
   * A local path to read the file from: its own if it is on disk, and otherwise `scratch`, to which it is copied. The
   * caller removes `scratch` only. A missing file is the stop `storage.missing-file`.
   */
  download(location: string, scratch: string): Promise<string>;
  /** The files directly in a folder whose names start with `prefix`, in no order. A missing folder has none. */
  list(folder: string, prefix?: string): AsyncIterable<StoredFile>;
  /** A missing file is no error. */
  remove(locations: readonly string[]): Promise<void>;
  /** Throws what writing under `folder` would meet, as far as can be told without changing anything. */
  check(folder: string): Promise<void>;
  close(): void;
}

export function fileNameOf(location: string): string {
  return location.slice(location.lastIndexOf('/') + 1);
}

export function within(folder: string, ...names: string[]): string {
  return [folder.replace(/\/+$/, ''), ...names].join('/');
}
