import type { Attempt } from '#delivery';
import { type Logger, type Row, TailraceError } from '#model';
import type { Draft, LakeTable, TableState } from '../../table-format.js';
import { currentSnapshot } from '../format/metadata.js';
import type { Upkeep } from '../upkeep/upkeep.js';
import { planCompaction } from './compaction-plan.js';
import { compact } from './compaction.js';
import { IcebergDraft } from './iceberg-draft.js';
import { scan } from './scan.js';
import type { TableFiles } from './table-files.js';
import type { TableHead } from './table-head.js';

const QUIET_MILLIS = 5 * 60_000;

export class IcebergTable implements LakeTable {
  readonly #tidied = new WeakSet<TableFiles>();

  constructor(
    private readonly head: TableHead,
    private readonly upkeep: Upkeep,
    private readonly log: Logger,
  ) {}

  get state(): TableState {
    return this.head.state;
  }

  async intact(): Promise<boolean> {
    return (await this.head.refresh()) === 'current';
  }

  async isEmpty(): Promise<boolean> {
    return [...(await this.head.files()).data.values()].every(({ deleted }) => deleted.full);
  }

  rows(signal: AbortSignal): AsyncIterable<Row[]> {
    return scan(this.head.site, this.state.fields, signal);
  }

  begin(): Draft {
    return new IcebergDraft(this.head);
  }

  async tend(attempt: Attempt, idle: boolean): Promise<void> {
    const { site } = this.head;
    try {
      if (idle && !(await this.intact())) return;
      await this.#compactIfDue(attempt, idle);
    } catch (thrown) {
      const error = site.workspace.explain(thrown);
      if (!(error instanceof TailraceError)) throw error;
      this.log.warn(`Compaction is put off. ${error.message} ${error.remedy}`, {
        table: site.name,
        code: error.code,
      });
    }
    site.table = await this.upkeep.run(site.table);
  }

  close(): void {
    this.head.site.index?.close();
  }

  async #compactIfDue(attempt: Attempt, idle: boolean): Promise<void> {
    const { site, state } = this.head;
    const files = await this.head.files();
    // Files that were read anew, and not followed commit by commit, may have left entries of the index behind.
    if (site.index && !this.#tidied.has(files)) {
      site.index.keepOnly(new Set(files.data.keys()));
      this.#tidied.add(files);
    }
    const { compactAt } = site.settings;
    if (compactAt === undefined) return;
    const age = Date.now() - (currentSnapshot(site.table.metadata)?.['timestamp-ms'] ?? 0);
    const activity = !idle ? 'busy' : age < QUIET_MILLIS ? 'idle' : 'quiet';
    const plan = planCompaction(files, { compactAt, fileBytes: site.fileBytes, activity });
    if (!plan.data.length && !plan.deletes.length) return;
    const columns = { fields: state.fields, key: site.keyIn(state.fields) };
    await site.workspace.limits.rewrites.run(() => compact(this.head, plan, columns, attempt));
  }
}
