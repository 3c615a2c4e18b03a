import type { SourceDefinition } from '#capture';

/** A new, empty database. The suite's SQL is what MySQL and Postgres have in common. */
export interface TestDatabase {
  /** `TableName.namespace` of its tables. */
  readonly namespace: string;
  /** The WITH options that reach a table. */
  options(table: string): Record<string, string>;
  /** A connection of its own, as a function that runs one statement and gives the rows as arrays. */
  connect(): Promise<(statement: string) => Promise<any[][]>>;
  /** Ends the connections of everyone but the test. */
  cutConnections(): Promise<void>;
  drop(): Promise<void>;
}

/** All that the suite needs to know of a kind of source. */
export interface SourceAdapter {
  readonly definition: SourceDefinition;
  create(name: string): Promise<TestDatabase>;
  /** A FROM item with the column `seq`, from 1 to `count`. */
  series(count: number): string;
  changeType(table: string, column: string, type: string): string;
  /** Creates `(id INT PRIMARY KEY, n INT, body …)`, with long bodies stored out of line where the database can. */
  createDocuments(table: string): string[];
}
