# Every table of the database "shop" into Iceberg. The shards orders_1, orders_2... become one table.
source:
  type: mysql
  hostname: 127.0.0.1
  port: 3306
  username: root
  password: ${MYSQL_PASSWORD}
  tables: shop.\.*
  tables.exclude: shop.tmp_\.*

sink:
  type: iceberg
  catalog.properties.type: hadoop
  catalog.properties.warehouse: ./warehouse

transform:
  - source-table: shop.customers
    projection: \*, SHA256(LOWER(email)) AS email
    filter: country <> 'XX'
    partition-keys: country
  - source-table: shop.orders_[0-9]+
    projection: \*, __table_name__ AS shard

route:
  - source-table: shop.orders_[0-9]+
    sink-table: shop.orders

pipeline:
  name: Shop to the lake
  execution.checkpointing.interval: 5s
