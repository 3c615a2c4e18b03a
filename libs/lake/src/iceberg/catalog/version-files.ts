import { fileNameOf, type Storage, within } from '../../storage/storage.js';

const ENDINGS = ['.metadata.json', '.gz.metadata.json', '.metadata.json.gz'];

export interface VersionFile {
  readonly number: number;
  readonly location: string;
}

/** The numbered metadata files of a table in a Hadoop catalog, and the hint that names the newest. */
export class VersionFiles {
  readonly #folder: string;
  readonly #hint: string;

  constructor(
    private readonly storage: Storage,
    tableFolder: string,
  ) {
    this.#folder = within(tableFolder, 'metadata');
    this.#hint = within(this.#folder, 'version-hint.text');
  }

  named(number: number, isGzip: boolean): VersionFile {
    return { number, location: within(this.#folder, `v${number}${ENDINGS[Number(isGzip)]}`) };
  }

  /** Oldest first. */
  async list(): Promise<VersionFile[]> {
    const files: VersionFile[] = [];
    for await (const { location } of this.storage.list(this.#folder, 'v')) {
      const [, number, ending = ''] = /^v(\d+)(\..*)$/.exec(fileNameOf(location)) ?? [];
      if (ENDINGS.includes(ending)) files.push({ number: Number(number), location });
    }
    return files.sort((a, b) => a.number - b.number);
  }

  async find(number: number): Promise<VersionFile | undefined> {
    const locations = ENDINGS.map((ending) => within(this.#folder, `v${number}${ending}`));
    const stamps = await Promise.all(locations.map((location) => this.storage.stamp(location)));
    const location = locations.find((_, index) => stamps[index] !== undefined);
    return location === undefined ? undefined : { number, location };
  }

  /** The hint is not trusted: it may lag, or name a file that a stale writer put back. */
  async newest(): Promise<VersionFile | undefined> {
    let newest = (await this.list()).at(-1);
    for (let next = newest; next; next = await this.find(next.number + 1)) newest = next;
    return newest;
  }

  async hint(): Promise<string | undefined> {
    return (await this.storage.read(this.#hint))?.toString();
  }

  /** Digits only, since some readers put the text into a file name as it is. */
  writeHint(number: number): Promise<void> {
    return this.storage.write(this.#hint, Buffer.from(String(number)));
  }

  /** Other catalogs name their metadata files `00001-….metadata.json`. */
  async belongsToAnotherCatalog(): Promise<boolean> {
    for await (const { location } of this.storage.list(this.#folder, '0')) {
      if (location.includes('.metadata.json')) return true;
    }
    return false;
  }
}
