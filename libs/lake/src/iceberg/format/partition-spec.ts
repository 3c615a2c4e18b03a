import { nearest, stop, type TailraceError, usage } from '#model';
import type { Partition } from './content-file.js';
import { currentSchema, type PartitionField, type PartitionSpec, type TableMetadata } from './metadata.js';
import { allFields, type Field, type Literal, type PrimitiveType, type StructType } from './schema.js';
import { type Transform, transformOf } from './transforms.js';

/** Partition fields are numbered from 1000. */
export const NO_PARTITION_ID = 999;

const FORMS = 'Write a column, or year(c), month(c), day(c), hour(c), bucket(16, c) or truncate(4, c).';

/**
 * The spec for texts such as `region`, `day(sold_at)` and `bucket(16, id)`. With a table's metadata, it is the table's
 * own spec if it has an equal one, and otherwise one that can be added to it.
 */
export function parsePartitionSpec(
  texts: readonly string[],
  schema: StructType,
  metadata?: TableMetadata,
): PartitionSpec {
  const specs = metadata?.['partition-specs'] ?? [];
  const known = specs.flatMap((spec) => spec.fields);
  let lastId = metadata?.['last-partition-id'] ?? NO_PARTITION_ID;
  const fields: PartitionField[] = [];
  for (const text of texts) {
    const { source, transform } = parseTerm(text, schema);
    const onSource = (field: PartitionField): boolean => field['source-id'] === source.id;
    const isSame = (field: PartitionField): boolean => onSource(field) && field.transform === transform;
    if (
      fields.some(
        (field) => isSame(field) || (onSource(field) && isTime(field.transform) && isTime(transform)),
      )
    ) {
      throw badTerm(text, 'repeats an earlier one', 'Keep only the finest.');
    }
    const taken = [...known, ...fields, ...schema.fields.filter((field) => field !== source)];
    let name = source.name + suffixOf(transform);
    while (taken.some((field) => field.name === name)) name += '_';
    fields.push(known.findLast(isSame) ?? { 'source-id': source.id, 'field-id': ++lastId, name, transform });
  }
  const equal = specs.filter((spec) => partitionsAlike(spec, { fields }));
  const found = equal.find((spec) => spec['spec-id'] === metadata?.['default-spec-id']) ?? equal[0];
  return found ?? { 'spec-id': Math.max(-1, ...specs.map((spec) => spec['spec-id'])) + 1, fields };
}

/** Whether every row has the same partition values under both. */
export function partitionsAlike(...specs: readonly Pick<PartitionSpec, 'fields'>[]): boolean {
  const shapes = specs.map(({ fields }) =>
    fields.map((field) => `${field['source-id']} ${field.transform}`).join(),
  );
  return new Set(shapes).size === 1;
}

/** Takes Spark's plurals too, and a width before or after the column, or in brackets as in `bucket[16](id)`. */
function parseTerm(text: string, schema: StructType): { source: Field; transform: string } {
  const isColumn = schema.fields.some((field) => field.name === text);
  const call =
    /^\s*([a-z]+?)s?\s*(?:\[(\d+)\])?\s*\(\s*(?:(\d+)\s*,\s*)?(.+?)(?:\s*,\s*(\d+))?\s*\)\s*$/is.exec(text);
  const [, kind = 'identity', bracketed, before, written = text.trim(), after] = (!isColumn && call) || [];
  const width = bracketed ?? before ?? after;
  const transform = kind.toLowerCase() + (width === undefined ? '' : `[${Number(width)}]`);

  const name = isColumn
    ? text
    : written.replace(/^`(.*)`$/s, (_, inner: string) => inner.replaceAll('``', '`'));
  const alike = schema.fields.filter((field) => field.name.toLowerCase() === name.toLowerCase());
  const source = alike.length === 1 ? alike[0] : alike.find((field) => field.name === name);
  if (!source) {
    const meant = nearest(
      name,
      schema.fields.map((field) => field.name),
    );
    throw badTerm(text, 'names no column of the table', meant ? `Did you mean ${meant}?` : FORMS);
  }
  if (Number(width) >= 2 ** 31 || !(transformOf(transform, 'timestamp') ?? transformOf(transform, 'int'))) {
    throw badTerm(text, 'is not a transform that Iceberg has', FORMS);
  }
  if (typeof source.type !== 'string' || !transformOf(transform, source.type)) {
    const type = typeof source.type === 'string' ? source.type : source.type.type;
    throw badTerm(text, `does not suit a column of type ${type}`, 'Use another column or another transform.');
  }
  return { source, transform };
}

function isTime(transform: string): boolean {
  return ['year', 'month', 'day', 'hour'].includes(transform);
}

function suffixOf(transform: string): string {
  return transform === 'identity' ? '' : `_${transform.replace(/\[.*/, '').replace('truncate', 'trunc')}`;
}

function badTerm(text: string, problem: string, remedy: string): TailraceError {
  return usage('iceberg.partitioning', `The partition key '${text}' ${problem}.`, remedy);
}

export interface Partitioner {
  /** The column that each field of the spec is made from. */
  readonly sourceIds: number[];
  /** Takes a value for each of `sourceIds`. */
  readonly partitionOf: (sourceValues: readonly (Literal | null)[]) => Partition;
}

export function partitioner(spec: PartitionSpec, schema: StructType): Partitioner {
  const transforms = transformsOf(spec, [schema]);
  return {
    sourceIds: spec.fields.map((field) => field['source-id']),
    partitionOf: (values) =>
      transforms.map((transform, index) => {
        const value = values[index] ?? null;
        return value === null ? null : transform.apply(value);
      }),
  };
}

/** An old spec may be made from a column that has since been dropped. */
export function partitionTypes(spec: PartitionSpec, metadata: TableMetadata): PrimitiveType[] {
  const schemas = [currentSchema(metadata), ...metadata.schemas.toReversed()];
  return transformsOf(spec, schemas).map((transform) => transform.resultType);
}

function transformsOf(spec: PartitionSpec, schemas: readonly StructType[]): Transform[] {
  return spec.fields.map((field) => {
    for (const schema of schemas) {
      const type = allFields(schema).find(({ id }) => id === field['source-id'])?.type;
      const transform = typeof type === 'string' && transformOf(field.transform, type);
      if (transform) return transform;
    }
    if (field.transform === 'void') return transformOf('void', 'int')!;
    throw stop(
      'iceberg.partitioning',
      `The table's partition field ${field.name} has lost its column, or has a transform (${field.transform}) that Tailrace does not know.`,
      "Change the table's partitioning, or write to a new table.",
    );
  });
}

/** Equal for equal partitions of one spec, and for no others. */
export function partitionKey(partition: Partition): string {
  return partition
    .map((value) => {
      if (value instanceof Uint8Array) return `x${Buffer.from(value).toString('hex')}`;
      if (typeof value === 'string') return JSON.stringify(value);
      return Object.is(value, -0) ? '-0' : String(value);
    })
    .join();
}
