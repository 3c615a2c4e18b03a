-- Filters and maps rows with JavaScript. The MySQL table is:
--   CREATE TABLE crm.customers (id BIGINT PRIMARY KEY, name VARCHAR(80), email VARCHAR(200), tags VARCHAR(200))
-- Set the variables below, then: tailrace run examples/customers/pipeline.sql

-- With no types, a function is BOOLEAN in a condition, and takes the type of the sink's column that it fills.
CREATE FUNCTION is_real AS './functions.mjs#isReal' LANGUAGE JAVASCRIPT;
CREATE FUNCTION tag_list AS './functions.mjs#tagList' LANGUAGE JAVASCRIPT;

-- With types, its arguments are checked and its result can be used anywhere.
CREATE FUNCTION mailbox (address STRING) RETURNS ROW<masked STRING, domain STRING>
AS './functions.mjs' LANGUAGE JAVASCRIPT;

CREATE TABLE customers (
  id BIGINT,
  name STRING,
  email STRING,
  tags STRING,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'mysql-cdc',
  'hostname' = '${MYSQL_HOST}',
  'port' = '${MYSQL_PORT}',
  'username' = '${MYSQL_USER}',
  'password' = '${MYSQL_PASSWORD}',
  'database-name' = 'crm',
  'table-name' = 'customers'
);

CREATE TABLE customer_documents (
  id BIGINT,
  name STRING,
  email STRING,
  domain STRING,
  tags ARRAY<STRING>,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'elasticsearch-7',
  'hosts' = '${ELASTICSEARCH_URL}',
  'index' = 'crm'
);

INSERT INTO customer_documents
SELECT id, INITCAP(TRIM(name)), mailbox(email).masked, LOWER(mailbox(email).domain), tag_list(tags)
FROM customers
WHERE is_real(email);
