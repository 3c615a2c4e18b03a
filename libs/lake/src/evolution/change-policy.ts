import { type SchemaChanges, type SchemaEvent, stop, type TailraceError } from '#model';

export const LENIENT: SchemaChanges = { behavior: 'lenient', excluded: [] };

/** What `schema.change.behavior` and the excluded events let one table do. */
export class ChangePolicy {
  constructor(
    readonly table: string,
    private readonly changes: SchemaChanges,
  ) {}

  allows(event: SchemaEvent): boolean {
    const { behavior, excluded } = this.changes;
    return behavior !== 'ignore' && behavior !== 'exception' && !excluded.includes(event);
  }

  /** Whether to follow a change that the source has made. `what` completes "In the source of the table, …". */
  admits(event: SchemaEvent, what: string): boolean {
    if (this.changes.behavior !== 'exception' || this.changes.excluded.includes(event))
      return this.allows(event);
    throw this.#refusal(what, "'schema.change.behavior' is exception");
  }

  /** Whether to give a column a new field, for a type that its field cannot be promoted to. */
  admitsRewrite(what: string): boolean {
    if (this.changes.behavior !== 'evolve') return this.changes.behavior === 'lenient';
    throw this.#refusal(
      what,
      "that takes a rewrite of the table, which 'schema.change.behavior' evolve does not allow",
    );
  }

  /** Whether a value of a column's earlier type may be kept in a column of its own. */
  get setsAside(): boolean {
    return this.allows('alter.column.type') && this.changes.behavior !== 'try_evolve';
  }

  #refusal(what: string, reason: string): TailraceError {
    return stop(
      'lake.schema-change',
      `In the source of the table ${this.table}, ${what}, and ${reason}.`,
      "Set 'schema.change.behavior' to lenient to follow the change, or reset the pipeline.",
    );
  }
}
