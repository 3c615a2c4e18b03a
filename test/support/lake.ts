import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TableName } from '#model';
import type { CatalogSettings } from '../../libs/lake/src/iceberg/catalog/open-catalog.js';
import { tableFolder } from '../../libs/lake/src/iceberg/catalog/table-folder.js';
import { javaCommand } from './java.js';
import { engine, NO_CLOUD } from './lake-engine.js';
import { contentsOf, type LakeContents } from './lake-rows.js';
import { pythonCommand } from './python.js';
import { sharedReferenceCatalog, sharedSeaweed } from './servers/lake.js';

Object.assign(process.env, NO_CLOUD);

export const READERS = ['pyiceberg', 'duckdb', 'java'] as const;
export const LAKES = ['hadoop-disk', 'hadoop-s3', 'rest-disk', 'rest-s3'] as const;

export interface Lake {
  readonly catalog: CatalogSettings;
  /** New, since the REST catalogs are shared. */
  readonly namespace: string;
  /** What is on a shared server goes when that server next starts. */
  remove(): Promise<void>;
}

/** `rest-disk` is Apache's reference catalog; `rest-s3` is SeaweedFS's own. */
export async function newLake(kind: (typeof LAKES)[number]): Promise<Lake> {
  const namespace = `n${randomBytes(6).toString('hex')}`;
  const lake = (
    type: CatalogSettings['type'],
    properties: Record<string, string>,
    remove = async () => {},
  ) => ({
    catalog: { type, properties },
    namespace,
    remove,
  });
  if (kind === 'rest-disk') return lake('rest', await sharedReferenceCatalog());
  if (kind === 'hadoop-disk') {
    const folder = await mkdtemp(join(tmpdir(), 'tailrace-lake-'));
    return lake('hadoop', { warehouse: `file://${folder}` }, () =>
      rm(folder, { recursive: true, force: true }),
    );
  }
  const { catalog, store, bucket } = await sharedSeaweed();
  return kind === 'rest-s3'
    ? lake('rest', catalog)
    : lake('hadoop', { ...store, warehouse: `s3://${bucket}/${namespace}` });
}

export interface LakeTable {
  readonly catalog: CatalogSettings;
  readonly table: TableName;
}

/** Dates, times, decimals and UUIDs are written as ISO or plain text. */
interface Condition {
  readonly column: string;
  readonly equals: string | number | boolean;
}

const python = (script: string) =>
  engine(() => pythonCommand(script, 'lake-requirements.txt', 'PyIceberg and DuckDB'));
const engines = {
  pyiceberg: python('lake_pyiceberg.py'),
  duckdb: python('lake_duckdb.py'),
  java: engine(() => javaCommand('LakeEngine.java')),
};

function ask(name: keyof typeof engines, { catalog, table }: LakeTable, request: object) {
  const folder = catalog.type === 'hadoop' ? tableFolder(catalog.properties.warehouse!, table) : undefined;
  return engines[name]({ catalog, table, folder, ...request });
}

/** A table as an outside engine sees it. With `where`, the engine skips files by their partitions and bounds. */
export async function readLake(
  reader: (typeof READERS)[number],
  table: LakeTable,
  where?: Condition,
): Promise<LakeContents> {
  return contentsOf(await ask(reader, table, { action: 'read', where }));
}

interface Changes {
  /** On a REST catalog. `$table` stands for the table. DELETE and UPDATE write position deletes. */
  duckdb: { action: 'sql'; sql: string };
  /** On a REST catalog. A delete rewrites files. */
  pyiceberg: { action: 'append'; rows: unknown[][] } | { action: 'delete'; where: Condition };
  /** Not for `hadoop-s3`. `rewrite` compacts all data and deletes, and moves every row. `expire` keeps only what refs name. */
  java:
    | { action: 'append'; rows: unknown[][] }
    | { action: 'rewrite' | 'rewrite-manifests' | 'expire' | 'roll-back' }
    | { action: 'equality-delete'; where: Condition }
    | { action: 'tag' | 'branch'; name: string }
    | { action: 'set-property'; name: string; value: string };
}

export async function changeLake<Writer extends keyof Changes>(
  writer: Writer,
  table: LakeTable,
  change: Changes[Writer],
) {
  await ask(writer, table, change);
}
