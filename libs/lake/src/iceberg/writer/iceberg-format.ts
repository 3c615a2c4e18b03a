import type { Attempt } from '#delivery';
import { type Logger, TailraceError } from '#model';
import type { CatalogSettings, TableSettings } from '../../settings.js';
import type { LakeTable, TableFormat } from '../../table-format.js';
import type { Workspace } from '../../workspace.js';
import { openCatalog } from '../catalog/open-catalog.js';
import type { Table } from '../format/table.js';
import { Upkeep } from '../upkeep/upkeep.js';
import { compact } from './compaction.js';
import { planCompaction } from './compaction-plan.js';
import { schemaOf } from './fields.js';
import { IcebergDraft } from './iceberg-draft.js';
import { scan } from './scan.js';
import type { TableFiles } from './table-files.js';
import { TableHead } from './table-head.js';
import { TableSite } from './table-site.js';
import { PARTITIONED_BY, propertiesOf } from './table-state.js';

export function icebergFormat(
  catalogSettings: CatalogSettings,
  workspace: Workspace,
  log: Logger,
): TableFormat {
  const catalog = openCatalog(catalogSettings);
  const upkeep = new Upkeep(catalog, log);
  const open = (table: Table, settings: TableSettings): LakeTable =>
    lakeTable(new TableHead(new TableSite(table, settings, workspace), catalog), upkeep, log);
  return {
    async check() {
      const problems = await catalog.check();
      if (problems.length) throw problems.length > 1 ? new AggregateError(problems) : problems[0]!;
    },
    async load(settings) {
      const table = await catalog.load(settings.name);
      return table && open(table, settings);
    },
    async create(settings, columns, notes) {
      const { name, partitionBy } = settings;
      const properties = {
        ...settings.properties,
        ...propertiesOf(notes),
        [PARTITIONED_BY]: JSON.stringify(partitionBy),
      };
      return open(
        await catalog.create(name, { schema: schemaOf(columns), partitionBy, properties }),
        settings,
      );
    },
    close: () => catalog.close(),
  };
}

function lakeTable(head: TableHead, upkeep: Upkeep, log: Logger): LakeTable {
  const { site } = head;
  const tidied = new WeakSet<TableFiles>();

  const compactIfDue = async (attempt: Attempt, idle: boolean): Promise<void> => {
    const { compactAt } = site.settings;
    const files = await head.files();
    // Files that were read anew, and not followed commit by commit, may have left entries of the index behind.
    if (site.index && !tidied.has(files)) {
      site.index.keepOnly(new Set(files.data.keys()));
      tidied.add(files);
    }
    if (compactAt === undefined) return;
    const plan = planCompaction(files, { compactAt, fileBytes: site.fileBytes, idle });
    if (!plan.data.length && !plan.deletes.length) return;
    const { fields } = head.state;
    await site.workspace.limits.rewrites.run(() =>
      compact(head, plan, { fields, key: site.keyIn(fields) }, attempt),
    );
  };

  return {
    get state() {
      return head.state;
    },
    intact: async () => (await head.refresh()) === 'current',
    isEmpty: async () => [...(await head.files()).data.values()].every(({ deleted }) => deleted.full),
    rows: (signal) => scan(site, head.state.fields, signal),
    begin: () => new IcebergDraft(head),
    async tend(attempt, idle) {
      try {
        if (idle && (await head.refresh()) !== 'current') return;
        await compactIfDue(attempt, idle);
        site.table = await upkeep.run(site.table);
      } catch (thrown) {
        const error = site.workspace.explain(thrown);
        if (!(error instanceof TailraceError)) throw error;
        log.warn(`Compaction is put off. ${error.message} ${error.remedy}`, {
          table: site.name,
          code: error.code,
        });
      }
    },
    close: () => site.index?.close(),
  };
}
