-- A lending library. Books and loans are in MySQL, members in Postgres, and each loan becomes
-- one document. `tailrace demo` sets the variables to the local stack's addresses.
SET 'pipeline.name' = 'library';

CREATE TABLE loans (
  id INT,
  book_id INT,
  member_id INT,
  due DATE,
  fine DECIMAL(6, 2),
  returned BOOLEAN,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'mysql-cdc',
  'hostname' = '${MYSQL_HOST}',
  'port' = '${MYSQL_PORT}',
  'username' = '${MYSQL_USER}',
  'password' = '${MYSQL_PASSWORD}',
  'database-name' = 'tailrace_demo',
  'table-name' = 'loans'
);

CREATE TABLE books (
  id INT,
  title STRING,
  shelf STRING,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'mysql-cdc',
  'hostname' = '${MYSQL_HOST}',
  'port' = '${MYSQL_PORT}',
  'username' = '${MYSQL_USER}',
  'password' = '${MYSQL_PASSWORD}',
  'database-name' = 'tailrace_demo',
  'table-name' = 'books'
);

CREATE TABLE members (
  id INT,
  card STRING,
  branch STRING,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'postgres-cdc',
  'hostname' = '${POSTGRES_HOST}',
  'port' = '${POSTGRES_PORT}',
  'username' = '${POSTGRES_USER}',
  'password' = '${POSTGRES_PASSWORD}',
  'database-name' = 'postgres',
  'schema-name' = 'tailrace_demo',
  'table-name' = 'members'
);

CREATE TABLE loan_documents (
  id INT,
  due DATE,
  fine DECIMAL(6, 2),
  title STRING,
  shelf STRING,
  card STRING,
  branch STRING,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'elasticsearch-7',
  'hosts' = '${ELASTICSEARCH_URL}',
  'index' = 'tailrace_demo_loans'
);

INSERT INTO loan_documents
SELECT l.id, l.due, l.fine, b.title, b.shelf, m.card, m.branch
FROM loans AS l
LEFT JOIN books AS b ON l.book_id = b.id
LEFT JOIN members AS m ON l.member_id = m.id
WHERE NOT l.returned;
