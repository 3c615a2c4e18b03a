"""Reads and changes Iceberg tables with DuckDB's iceberg extension."""

from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from urllib.parse import urlsplit

import duckdb
from lake_wire import rows_of, serve

TYPES = {
    "integer": "int",
    "bigint": "long",
    "varchar": "string",
    "blob": "binary",
    "timestamp with time zone": "timestamptz",
}


@cache
def database(catalog_uri):
    """One for each REST catalog: a database that has been attached to one sends it the next one's requests."""
    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "enable_external_file_cache": False,
            "threads": 2,
        }
    )
    for extension in ("avro", "httpfs", "iceberg"):
        db.load_extension(str(next(files(f"duckdb_extension_{extension}").rglob("*.duckdb_extension"))))
    db.execute("SET TimeZone = 'UTC'")
    return db


def text(value):
    return "'" + str(value).replace("'", "''") + "'"


def name(value):
    return '"' + value.replace('"', '""') + '"'


def use_store(db, properties):
    endpoint = urlsplit(properties["s3.endpoint"])
    db.execute(
        f"""CREATE OR REPLACE SECRET store (TYPE s3, URL_STYLE 'path', USE_SSL false,
            ENDPOINT {text(endpoint.netloc)}, REGION {text(properties["s3.region"])},
            KEY_ID {text(properties["s3.access-key-id"])}, SECRET {text(properties["s3.secret-access-key"])})"""
    )


@contextmanager
def relation(request):
    properties = request["catalog"]["properties"]
    db = database(properties.get("uri"))
    if "s3.endpoint" in properties:
        use_store(db, properties)
    if request["catalog"]["type"] == "hadoop":
        yield db, f"iceberg_scan({text(request['folder'])})"
        return
    login = "AUTHORIZATION_TYPE 'none'"
    if "credential" in properties:
        client, secret = properties["credential"].split(":")
        tokens = properties["uri"] + "/v1/oauth/tokens"
        login = f"CLIENT_ID {text(client)}, CLIENT_SECRET {text(secret)}, OAUTH2_SERVER_URI {text(tokens)}"
    db.execute(
        f"""ATTACH {text(properties.get("warehouse", ""))} AS lake (TYPE iceberg, READ_ONLY false,
            ENDPOINT {text(properties["uri"])}, ACCESS_DELEGATION_MODE 'none', {login})"""
    )
    try:
        yield db, f"lake.{name(request['table']['namespace'])}.{name(request['table']['name'])}"
    finally:
        db.execute("DETACH lake")


def fields_of(pairs):
    return [{"name": field, "type": type_of(kind)} for field, kind in pairs]


def type_of(kind):
    if kind.id == "struct":
        return {"type": "struct", "fields": fields_of(kind.children)}
    if kind.id == "list":
        return {"type": "list", "element": type_of(kind.child)}
    if kind.id == "map":
        return {"type": "map", **{part: type_of(child) for part, child in kind.children}}
    return TYPES.get(kind.id, str(kind).lower())


def read(request):
    where = request.get("where")
    condition = f"{name(where['column'])} = {text(where['equals'])}" if where else "true"
    with relation(request) as (db, table):
        result = db.execute(f"SELECT * FROM {table} WHERE {condition}")
        fields = fields_of(column[:2] for column in result.description)
        return {"fields": fields, "rows": rows_of(result.to_arrow_table())}


def execute(request):
    with relation(request) as (db, table):
        db.execute(request["sql"].replace("$table", table))


serve({"read": read, "sql": execute})
