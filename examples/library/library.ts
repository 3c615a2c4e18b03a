import mysql from 'mysql2/promise';
import pg from 'pg';

export interface Login {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
}

/** Documents by id. */
export type Documents = Map<string, Record<string, unknown>>;

export const BRANCHES = ['Harbour', 'Old Town', 'Riverside', 'University'];
const TITLES = [
  'Dams and Weirs',
  'Field Guide to Ferns',
  'Knots at Sea',
  'Night Skies',
  'Plain Bread',
  'Tide Tables',
];

export const BOOKS = TITLES.length;
export const MEMBERS = 8;

/** The application's two databases. It knows nothing of Tailrace. */
export class Library {
  private constructor(
    readonly mysql: mysql.Connection,
    readonly postgres: pg.Client,
  ) {}

  /** Replaces whatever an earlier run left. */
  static async create(mysqlLogin: Login, postgresLogin: Login): Promise<Library> {
    const my = await mysql.createConnection({
      ...mysqlLogin,
      multipleStatements: true,
      dateStrings: true,
      decimalNumbers: true,
    });
    await my.query(`
      DROP DATABASE IF EXISTS tailrace_demo;
      CREATE DATABASE tailrace_demo;
      USE tailrace_demo;
      CREATE TABLE books (id INT PRIMARY KEY, title VARCHAR(80) NOT NULL, shelf VARCHAR(8) NOT NULL);
      CREATE TABLE loans (
        id INT AUTO_INCREMENT PRIMARY KEY, book_id INT NOT NULL, member_id INT NOT NULL, due DATE NOT NULL,
        fine DECIMAL(6, 2) NOT NULL DEFAULT 0, returned BOOLEAN NOT NULL DEFAULT FALSE)`);
    await my.query('INSERT INTO books VALUES ?', [
      TITLES.map((title, index) => [index + 1, title, `A${index + 1}`]),
    ]);
    const loans = Array.from({ length: 12 }, (_, index) => [
      (index % BOOKS) + 1,
      (index % MEMBERS) + 1,
      '2030-01-15',
    ]);
    await my.query('INSERT INTO loans (book_id, member_id, due) VALUES ?', [loans]);

    const postgres = new pg.Client({ ...postgresLogin, database: 'postgres' });
    await postgres.connect();
    await postgres.query(`
      DROP SCHEMA IF EXISTS tailrace_demo CASCADE;
      CREATE SCHEMA tailrace_demo;
      SET search_path = tailrace_demo;
      CREATE TABLE members (id int PRIMARY KEY, card text NOT NULL, branch text NOT NULL)`);
    await postgres.query(
      `INSERT INTO members SELECT id, 'C-' || (100 + id), ($1::text[])[id % 4 + 1] FROM generate_series(1, $2::int) AS id`,
      [BRANCHES, MEMBERS],
    );
    return new Library(my, postgres);
  }

  /** The pipeline's query, answered by Postgres over a copy of MySQL's rows. */
  async expectedDocuments(): Promise<Documents> {
    const copy = async (table: string): Promise<string> =>
      JSON.stringify((await this.mysql.query('SELECT * FROM ??', [table]))[0]);
    const { rows } = await this.postgres.query<{ id: number }>(
      `SELECT l.id, l.due, l.fine, b.title, b.shelf, m.card, m.branch
       FROM json_to_recordset($1) AS l (id int, book_id int, member_id int, due text, fine float8, returned int)
       LEFT JOIN json_to_recordset($2) AS b (id int, title text, shelf text) ON l.book_id = b.id
       LEFT JOIN members AS m ON l.member_id = m.id
       WHERE l.returned = 0`,
      [await copy('loans'), await copy('books')],
    );
    return new Map(rows.map((row) => [String(row.id), row]));
  }

  async close(): Promise<void> {
    await Promise.all([this.mysql.end(), this.postgres.end()]);
  }
}
