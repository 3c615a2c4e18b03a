import { randomBytes } from 'node:crypto';
import { afterAll, expect } from 'vitest';
import type { Catalog } from '../../libs/lake/src/iceberg/catalog/catalog.js';
import { openCatalog } from '../../libs/lake/src/iceberg/catalog/open-catalog.js';
import {
  compareLiterals,
  encodeBound,
  lowerBound,
  upperBound,
} from '../../libs/lake/src/iceberg/format/bounds.js';
import { buildSnapshot } from '../../libs/lake/src/iceberg/format/build-snapshot.js';
import {
  type ContentFile,
  FILE_PATH_ID,
  POSITION_ID,
  type SnapshotChange,
} from '../../libs/lake/src/iceberg/format/content-file.js';
import { newFileLocation } from '../../libs/lake/src/iceberg/format/file-names.js';
import { liveFiles } from '../../libs/lake/src/iceberg/format/live-files.js';
import { currentSchema, partitionSpec } from '../../libs/lake/src/iceberg/format/metadata.js';
import { partitioner } from '../../libs/lake/src/iceberg/format/partition-spec.js';
import type { Field, PrimitiveType, StructType } from '../../libs/lake/src/iceberg/format/schema.js';
import type { Table, TableDefinition, TableUpdates } from '../../libs/lake/src/iceberg/format/table.js';
import { fileNameOf } from '../../libs/lake/src/storage/storage.js';
import { type Lake, type LAKES, newLake } from '../support/lake.js';
import { parquetOf } from './parquet.js';

export const HOUR = 3_600_000;

export function schemaOf(columns: Record<string, PrimitiveType>): StructType {
  const fields = Object.entries(columns).map(([name, type], index) => ({
    id: index + 1,
    name,
    required: false,
    type,
  }));
  return { type: 'struct', fields };
}

export const PEOPLE = schemaOf({ id: 'int', name: 'string' });

const cleanUps: (() => unknown)[] = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

/** A catalog on a new lake. Another catalog on the same lake stands for another process. */
export async function open(where: (typeof LAKES)[number] | Lake, properties: Record<string, string> = {}) {
  const lake = typeof where === 'string' ? await newLake(where) : where;
  const catalog = openCatalog({ ...lake.catalog, properties: { ...lake.catalog.properties, ...properties } });
  cleanUps.push(() => catalog.close(), lake.remove);
  return { lake, catalog };
}

export async function newTable(kind: (typeof LAKES)[number], definition: Partial<TableDefinition> = {}) {
  const { lake, catalog } = await open(kind);
  const name = { namespace: lake.namespace, name: `t${randomBytes(4).toString('hex')}` };
  return new TestTable(lake, catalog, await catalog.create(name, { schema: PEOPLE, ...definition }));
}

/** A writer that follows its own commits. */
export class TestTable {
  constructor(
    readonly lake: Lake,
    readonly catalog: Catalog,
    public table: Table,
  ) {}

  get outside() {
    return { catalog: this.lake.catalog, table: this.table.name };
  }

  /** The rows share a partition. */
  async dataFile(rows: any[][]): Promise<ContentFile> {
    const { fields } = currentSchema(this.table.metadata);
    const spec = partitionSpec(this.table.metadata);
    const { sourceIds, partitionOf } = partitioner(spec, { type: 'struct', fields });
    const partition = partitionOf(
      sourceIds.map((id) => rows[0]![fields.findIndex((field) => field.id === id)]),
    );
    const metric = (of: (values: any[], type: PrimitiveType) => any) => {
      const pairs = fields.map(({ id, type }, index) => {
        const values = rows.map((row) => row[index]).filter((value) => value !== null);
        return [id, of(values.sort(compareLiterals), type as PrimitiveType)] as const;
      });
      return new Map(pairs.filter(([, value]) => value !== undefined));
    };
    return {
      ...(await this.#write('data', fields, rows)),
      content: 'data',
      specId: spec['spec-id'],
      partition,
      valueCounts: metric(() => rows.length),
      nullCounts: metric((values) => rows.length - values.length),
      lowerBounds: metric((values, type) => (values.length ? lowerBound(type, values[0]) : undefined)),
      upperBounds: metric((values, type) => (values.length ? upperBound(type, values.at(-1)) : undefined)),
    };
  }

  async deleteFile(
    { location, specId, partition }: ContentFile,
    ...positions: number[]
  ): Promise<ContentFile> {
    const fields: Field[] = [
      { id: FILE_PATH_ID, name: 'file_path', required: true, type: 'string' },
      { id: POSITION_ID, name: 'pos', required: true, type: 'long' },
    ];
    const bounds = new Map([[FILE_PATH_ID, encodeBound('string', location)]]);
    return {
      ...(await this.#write(
        'deletes',
        fields,
        positions.map((position) => [location, BigInt(position)]),
      )),
      content: 'position-deletes',
      specId,
      partition,
      lowerBounds: bounds,
      upperBounds: bounds,
      referencedDataFile: location,
    };
  }

  async update(updates: TableUpdates) {
    const outcome = await this.catalog.commit(this.table, updates);
    expect(outcome).toMatchObject({ kind: 'committed' });
    if (outcome.kind === 'committed') this.table = outcome.table;
  }

  async commit(change: SnapshotChange, alongside: Pick<TableUpdates, 'schema' | 'spec'> = {}) {
    const snapshot = await buildSnapshot(this.table, change, alongside);
    await this.update({ snapshot, ...alongside });
    return snapshot;
  }

  async append(...rows: any[][]) {
    const file = await this.dataFile(rows);
    await this.commit({ added: [file] });
    return file;
  }

  /** The updates that would append one row, not yet committed. */
  async offer(...row: any[]) {
    return { snapshot: await buildSnapshot(this.table, { added: [await this.dataFile([row])] }) };
  }

  async reload() {
    return (this.table = (await this.catalog.load(this.table.name))!);
  }

  files() {
    return liveFiles(this.table);
  }

  /** The names in one of the table's folders. */
  async stored(folder: 'data' | 'metadata', prefix?: string) {
    const names = [];
    for await (const file of this.table.storage.list(`${this.table.metadata.location}/${folder}`, prefix)) {
      names.push(fileNameOf(file.location));
    }
    return names.sort();
  }

  async #write(kind: 'data' | 'deletes', fields: readonly Field[], rows: any[][]) {
    const location = newFileLocation(this.table, kind);
    const bytes = parquetOf(fields, rows);
    await this.table.storage.write(location, bytes);
    return { location, format: 'PARQUET', recordCount: rows.length, size: bytes.length };
  }
}
