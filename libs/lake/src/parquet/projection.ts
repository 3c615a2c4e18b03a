import { type FileMetaData, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import type { Value } from '#model';
import type { Field, StoredType } from '../types/stored-type.js';

type Read = (raw: unknown) => Value;

export interface ProjectedColumn {
  readonly name: string;
  /** Undefined where the reader's values are stored values already. */
  readonly read: Read | undefined;
}

/**
 * Finds the fields in a file, undefined for one that it lacks. The reader turns decimals into floats and rows into
 * objects keyed by name, so `metadata` is changed to have no such annotation, and names that are safe.
 */
export function project(metadata: FileMetaData, fields: readonly Field[]): (ProjectedColumn | undefined)[] {
  const root = parquetSchema(metadata);
  if (
    root.children.every(({ element }) => element.field_id === undefined) &&
    !fields.some((field) => field.aliases)
  )
    throw new Error('its columns have no field ids, and the table has no name mapping');
  const names = new Map(metadata.schema.map((element) => [element, element.name]));
  metadata.schema.forEach((element, index) => disarm(element, `c${index}`));
  const paths = leafPaths(root, []);
  for (const { columns } of metadata.row_groups)
    columns.forEach(({ meta_data }, leaf) => (meta_data!.path_in_schema = paths[leaf]!));

  const find = (parent: SchemaTree, field: Field): ProjectedColumn | undefined => {
    const node = parent.children.find(({ element }) =>
      element.field_id === undefined
        ? field.aliases?.includes(names.get(element)!)
        : element.field_id === field.id,
    );
    return node && { name: node.element.name, read: reader(node, field.type) };
  };
  const reader = (node: SchemaTree, type: StoredType): Read | undefined => {
    if (type.kind === 'list') {
      const repeated = node.children[0]!;
      const read = reader(
        repeated.children.length === 1 ? repeated.children[0]! : repeated,
        type.element.type,
      );
      return (raw) => (raw as unknown[]).map((member) => valueAt(member, read));
    }
    if (type.kind !== 'struct') return primitiveReader(node.element, type);
    const members = type.fields.map((field) => find(node, field));
    return (raw) =>
      members.map((member) =>
        member ? valueAt((raw as Record<string, unknown>)[member.name], member.read) : null,
      );
  };
  return fields.map((field) => find(root, field));
}

export function valueAt(raw: unknown, read: Read | undefined): Value {
  return raw === null || raw === undefined ? null : read ? read(raw) : (raw as Value);
}

function disarm(element: SchemaElement, name: string): void {
  const meaning = element.logical_type?.type ?? element.converted_type;
  element.name = name;
  if (meaning === 'LIST') element.converted_type = 'LIST';
  if (meaning !== 'DECIMAL' && meaning !== 'UUID' && meaning !== 'JSON' && meaning !== 'ENUM') return;
  element.logical_type = undefined;
  element.converted_type = meaning === 'JSON' || meaning === 'ENUM' ? 'UTF8' : undefined;
}

function leafPaths({ children }: SchemaTree, path: string[]): string[][] {
  return children.length
    ? children.flatMap((child) => leafPaths(child, [...path, child.element.name]))
    : [path];
}

function primitiveReader(element: SchemaElement, { kind }: StoredType): Read | undefined {
  const narrow = element.type === 'INT32';
  if (kind === 'time' && narrow) return (millis) => BigInt(millis as number) * 1000n;
  if ((kind === 'long' || kind === 'decimal') && narrow) return (raw) => BigInt(raw as number);
  if (kind === 'decimal' && element.type !== 'INT64') return (raw) => signedInteger(bytesOf(raw));
  if (kind === 'string' && element.converted_type !== 'UTF8' && element.logical_type?.type !== 'STRING')
    return (raw) => bytesOf(raw).toString();
  return kind === 'binary' || kind === 'fixed' || kind === 'uuid'
    ? (raw) => Buffer.from(raw as Uint8Array)
    : undefined;
}

function bytesOf(raw: unknown): Buffer {
  const { buffer, byteOffset, length } = raw as Uint8Array;
  return Buffer.from(buffer, byteOffset, length);
}

function signedInteger(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}
