import { isDeepStrictEqual } from 'node:util';
import type { Catalog } from '../catalog.js';
import type { Session } from '../connection.js';
import { readFingerprint, readSelected } from '../selection.js';
import type { Settings } from '../settings.js';

/** Tells when the selected tables have changed, and reads them only if cheaper signs say that they may have. */
export class CatalogPoll {
  /** Undefined until the first reading. */
  last: Catalog | undefined;
  #snapshot: string | undefined;
  #fingerprint: string | undefined;

  constructor(private readonly settings: Settings) {}

  /** The tables as they are now, or undefined if that is as `last`. */
  async changed(session: Session): Promise<Catalog | undefined> {
    // Each sign is taken before what it stands for, so that a change in between shows the next time.
    const { snapshot } = await session.one<{ snapshot: string }>(
      'SELECT pg_current_snapshot()::text AS snapshot',
    );
    if (snapshot === this.#snapshot) return undefined;
    this.#snapshot = snapshot;
    if (this.last && (this.settings.tables.hasPatterns || this.settings.whole)) {
      const fingerprint = await readFingerprint(session, this.last);
      if (fingerprint === this.#fingerprint) return undefined;
      this.#fingerprint = fingerprint;
    }
    const found = await readSelected(session, this.settings);
    return isDeepStrictEqual(found, this.last) ? undefined : found;
  }
}
