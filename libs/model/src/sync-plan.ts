import type { DataType } from './data-type.js';
import type { FunctionReference } from './expression.js';
import type { TableOptions } from './options.js';
import type { Metadata } from './relation.js';
import type { SchemaChanges } from './schema-changes.js';

/** A pipeline whose tables and columns are found while it runs. */
export interface SyncPlan {
  readonly sink: {
    /** `ConnectorSpec.kind`. */
    readonly kind: string;
    readonly options: TableOptions;
    /** `SinkSpec.changelog`. */
    readonly changelog?: boolean;
  };
  readonly schemaChanges: SchemaChanges;
  /**
   * The sink reads the change topics themselves, by the source's listings, and no processor runs. Otherwise it reads
   * result topics, by the processor's listings.
   */
  readonly direct: boolean;
  readonly rules: Rules;
}

/** Where each table's rows go, and in what form. Patterns and expressions are as written, and known to be well formed. */
export interface Rules {
  readonly routes: readonly Route[];
  /** Whether a table follows only the first route that matches it, and not all. */
  readonly firstMatch: boolean;
  /** The first that matches a table applies to it. */
  readonly transforms: readonly Transform[];
  /** Where the namespaces are schemas of one database, its name. Patterns may start with it. */
  readonly database?: string | undefined;
  /** What expressions can read besides a table's columns, by name. */
  readonly metadata: Readonly<Record<string, Metadata | { readonly text: string }>>;
  readonly timeZone: string;
  readonly functions: readonly RowFunction[];
}

/** An entry of `user-defined-function`. */
export interface RowFunction extends FunctionReference {
  readonly returns?: DataType | undefined;
}

export interface Route {
  readonly tables: string;
  readonly sinkTable: string;
  /** Stands for the source table's name in `sinkTable`. Without it, `$1` and so on stand for the pattern's groups. */
  readonly symbol?: string | undefined;
}

export interface Transform {
  readonly tables: string;
  readonly projection?: string | undefined;
  readonly filter?: string | undefined;
  readonly key?: readonly string[] | undefined;
  readonly partitionBy?: readonly string[] | undefined;
  readonly properties?: Readonly<Record<string, string>> | undefined;
  readonly softDelete?: boolean | undefined;
}
