import { type Logger, qualifiedName, TailraceError } from '#model';
import type { Catalog } from '../catalog/catalog.js';
import type { Snapshot } from '../format/metadata.js';
import { isEnabled } from '../format/table-properties.js';
import type { Table } from '../format/table.js';
import { expiredFiles } from './expired-files.js';
import { orphanFiles } from './orphan-files.js';
import { expiredSnapshots } from './retention.js';

const RETRY_MILLIS = 60_000;
const EXPIRY_MILLIS = 60 * 60_000;
const SWEEP_MILLIS = 24 * 60 * 60_000;

interface Schedule {
  notBefore: number;
  expireAt: number;
  sweepAt: number;
}

/**
 * Expires snapshots and removes orphans, for all the tables of a catalog. A file is deleted only after the commit that
 * let go of it, so a crash leaves at worst an orphan. A failure is logged and tried again later.
 */
export class Upkeep {
  readonly #schedules = new Map<string, Schedule>();
  readonly #now: () => number;

  constructor(
    private readonly catalog: Catalog,
    private readonly logger: Logger,
    { now = Date.now }: { readonly now?: () => number } = {},
  ) {
    this.#now = now;
  }

  /** Does no I/O unless something is due. The table that it gives has the same current snapshot, schema and spec. */
  async run(table: Table): Promise<Table> {
    const now = this.#now();
    const schedule = this.#scheduleOf(table, now);
    if (now < schedule.notBefore || !isEnabled(table.metadata, 'gc.enabled')) return table;
    try {
      // Finding what to delete reads every retained snapshot, so that cost is spread over many expired ones.
      const expired = expiredSnapshots(table.metadata, now);
      const isWorthIt =
        expired.length >= Math.max(10, table.metadata.snapshots.length / 5) || now >= schedule.expireAt;
      if (expired.length === 0) schedule.expireAt = now + EXPIRY_MILLIS;
      else if (isWorthIt) {
        const before = table;
        table = await this.#expire(before, expired);
        if (table === before) return table;
        schedule.expireAt = now + EXPIRY_MILLIS;
        await this.#remove(
          table,
          await expiredFiles(before, table),
          'Removed the files of expired snapshots',
        );
      }
      if (now >= schedule.sweepAt) {
        schedule.sweepAt = now + SWEEP_MILLIS;
        await this.#remove(table, await orphanFiles(this.catalog, table, now), 'Removed orphan files');
      }
    } catch (error) {
      if (!(error instanceof TailraceError)) throw error;
      schedule.notBefore = now + RETRY_MILLIS;
      const fields = { table: qualifiedName(table.name), code: error.code };
      this.logger.warn(`Upkeep is put off. ${error.message} ${error.remedy}`, fields);
    }
    return table;
  }

  /** The first sweeps are spread over an hour, so that a thousand tables are not all listed at the start. */
  #scheduleOf({ name }: Table, now: number): Schedule {
    const key = JSON.stringify([name.namespace, name.name]);
    const schedule = this.#schedules.get(key) ?? {
      notBefore: 0,
      expireAt: now,
      sweepAt: now + (1 - Math.random()) * EXPIRY_MILLIS,
    };
    this.#schedules.set(key, schedule);
    return schedule;
  }

  /** Gives the same table if another writer came first. */
  async #expire(table: Table, expired: readonly Snapshot[]): Promise<Table> {
    const outcome = await this.catalog.commit(table, {
      removeSnapshots: expired.map((each) => each['snapshot-id']),
    });
    if (outcome.kind === 'unknown') throw outcome.cause;
    return outcome.kind === 'committed' ? outcome.table : table;
  }

  async #remove(table: Table, locations: readonly string[], message: string): Promise<void> {
    if (locations.length === 0) return;
    await table.storage.remove(locations);
    this.logger.debug(message, { table: qualifiedName(table.name), files: locations.length });
  }
}
