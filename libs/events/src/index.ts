export { type ParsedSchema, parseSchema, schemaIdentity } from './avro-rules.js';
export type * from './change-event.js';
export { createCodec } from './codec.js';
export { type AvroReader, bareAvroReader, framedAvroReader, plainAvroWriter } from './plain-avro.js';
export { checkRegistry, connectRegistry, registryAt } from './registry-client.js';
export { versionHeader, versionOf } from './result-version.js';
export type { SchemaStore } from './schema-store.js';
export { timeFormNamed } from './time-forms.js';
export { renderValue } from './render-value.js';
