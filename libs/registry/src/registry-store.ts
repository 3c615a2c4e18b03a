import type { SchemaStore } from '#events';
import { stop } from '#model';
import { Refusal } from './refusal.js';
import type { Registry } from './registry.js';

/** For `createCodec`, in a process that has Kafka and needs no registry app. */
export function registryStore(registry: Registry): SchemaStore {
  return {
    register: (subject, schema) => registry.register(subject, { schema }).catch(undefinedIf('incompatible')),
    schema: (id) => registry.schema(id).catch(undefinedIf('no-schema')),
    compatibility: (subject) => registry.level(subject),
    async setCompatibility(subject, level) {
      await registry.setLevel(subject, level);
    },
  };
}

function undefinedIf(expected: Refusal['reason']): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof Refusal)) throw error;
    if (error.reason === expected) return undefined;
    throw stop(
      'registry.refused',
      `The schema registry refused a schema. ${error.message}`,
      'Report this as a bug.',
    );
  };
}
