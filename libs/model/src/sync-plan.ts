import type { TableOptions } from './options.js';
import type { SchemaChanges } from './schema-changes.js';

/** A pipeline whose tables and columns are found while it runs. */
export interface SyncPlan {
  readonly sink: {
    /** `ConnectorSpec.kind`. */
    readonly kind: string;
    readonly options: TableOptions;
  };
  readonly schemaChanges: SchemaChanges;
  /**
   * The sink reads the change topics themselves, by the source's listings, and no processor runs. Otherwise it reads
   * result topics, by the processor's listings.
   */
  readonly direct: boolean;
}
