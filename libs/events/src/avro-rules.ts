import avro from 'avsc';
import { messageOf } from '#model';

/** A valid Avro schema, as a registry sees it. */
export interface ParsedSchema {
  /** As given, without white space. */
  readonly text: string;
  /** The same for schemas that differ only in white space, the order of attributes, or `{"type":"int"}` for `"int"`. */
  readonly identity: string;
  /** Why data written with `writer` cannot be read with this schema, or undefined if it can. */
  cannotRead(writer: ParsedSchema): string | undefined;
}

const types = new WeakMap<ParsedSchema, avro.Type>();

/** Throws an Error that says what is wrong with an invalid schema. */
export function parseSchema(text: string): ParsedSchema {
  const type = avro.Type.forSchema(JSON.parse(text) as avro.Schema, {
    wrapUnions: true,
    noAnonymousTypes: true,
    omitRecordMethods: true,
  });
  const parsed: ParsedSchema = {
    text: text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1'),
    identity: schemaIdentity(text),
    cannotRead(writer) {
      try {
        type.createResolver(types.get(writer)!, { ignoreNamespaces: true });
        return undefined;
      } catch (error) {
        return messageOf(error).slice(0, 500);
      }
    },
  };
  types.set(parsed, type);
  return parsed;
}

/** `ParsedSchema.identity`, without the cost of checking the schema. */
export function schemaIdentity(text: string): string {
  return JSON.stringify(JSON.parse(text), (_, value: unknown) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
    return entries.length === 1 && entries[0]![0] === 'type'
      ? (entries[0]![1] as unknown)
      : Object.fromEntries(entries);
  });
}
