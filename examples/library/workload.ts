import { BOOKS, BRANCHES, type Library, MEMBERS } from './library.js';

export interface Write {
  readonly database: 'mysql' | 'postgres';
  readonly sql: string;
}

/** An endless day at the library. Loans are returned as fast as they are made, so the index stays small. */
export function* writes(): Generator<Write, never> {
  const mysql = (sql: string): Write => ({ database: 'mysql', sql });
  const postgres = (sql: string): Write => ({ database: 'postgres', sql });
  for (let round = 0; ; round++) {
    const [book, other, member] = [(round % BOOKS) + 1, ((round + 3) % BOOKS) + 1, (round % MEMBERS) + 1];
    const [oldest, newest] = [round + 1, round + 13];
    yield mysql(`INSERT INTO loans (book_id, member_id, due) VALUES (${book}, ${member}, '2030-02-01')`);
    yield mysql(`UPDATE books SET shelf = 'B${round + 1}' WHERE id = ${book}`);
    yield postgres(
      `UPDATE members SET branch = '${BRANCHES[(round + 2 + Math.floor(round / MEMBERS)) % 4]}' WHERE id = ${member}`,
    );
    yield mysql(`UPDATE loans SET book_id = ${other}, fine = fine + 1.25 WHERE id = ${newest}`);
    yield postgres(`DELETE FROM members WHERE id = ${member}`);
    yield postgres(
      `INSERT INTO members VALUES (${member}, 'C-${200 + round}', '${BRANCHES[(round + 1) % 4]}')`,
    );
    yield mysql(`UPDATE loans SET returned = TRUE WHERE id = ${oldest}`);
  }
}

export async function apply(library: Library, { database, sql }: Write): Promise<void> {
  await (database === 'mysql' ? library.mysql.query(sql) : library.postgres.query(sql));
}
