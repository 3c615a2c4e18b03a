import { stop, type TailraceError } from '#model';

/** What the codec needs of a schema registry. Schemas are Avro's JSON text. Any call may throw an outage. */
export interface SchemaStore {
  /** The schema's id, or undefined if the subject's compatibility level refuses the schema. */
  register(subject: string, schema: string): Promise<number | undefined>;
  schema(id: number): Promise<string | undefined>;
  /** The level in force, and whether it was set on the subject itself. */
  compatibility(subject: string): Promise<{ level: string; own: boolean }>;
  setCompatibility(subject: string, level: 'NONE'): Promise<void>;
}

/**
 * A database has already changed by the time its new schema arrives here, so a refusal cannot prevent anything: it
 * only stops the pipeline. The check is therefore lifted from a subject that merely inherits the registry's factory
 * setting. A level that somebody chose is respected.
 */
export async function registerEvolving(store: SchemaStore, subject: string, schema: string): Promise<number> {
  let id = await store.register(subject, schema);
  if (id !== undefined) return id;
  const { level, own } = await store.compatibility(subject);
  if (!own && level === 'BACKWARD') await store.setCompatibility(subject, 'NONE');
  id = await store.register(subject, schema);
  if (id === undefined) throw incompatible(subject, level);
  return id;
}

function incompatible(subject: string, level: string): TailraceError {
  return stop(
    'registry.incompatible-schema',
    `The columns have changed in a way that the registry's compatibility level ${level} refuses for ${subject}.`,
    `Once the topic's consumers can read the new columns, send {"compatibility":"NONE"} to the registry with ` +
      `PUT /config/${subject}, and start again.`,
  );
}
