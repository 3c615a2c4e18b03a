"""Reads and changes Iceberg tables with PyIceberg."""

import pyarrow as pa
from lake_wire import rows_of, serve
from pyiceberg.catalog.rest import RestCatalog
from pyiceberg.expressions import AlwaysTrue, EqualTo
from pyiceberg.table import StaticTable


def load(request):
    properties = request["catalog"]["properties"]
    if request["catalog"]["type"] == "hadoop":
        return StaticTable.from_metadata(request["folder"], properties)
    name = request["table"]
    return RestCatalog("outside", **properties).load_table((name["namespace"], name["name"]))


def condition(request):
    where = request.get("where")
    return EqualTo(where["column"], where["equals"]) if where else AlwaysTrue()


def read(request):
    table = load(request)
    rows = rows_of(table.scan(row_filter=condition(request)).to_arrow())
    return {"fields": table.schema().model_dump()["fields"], "rows": rows}


def append(request):
    table = load(request)
    schema = table.schema().as_arrow()
    table.append(pa.Table.from_pylist([dict(zip(schema.names, row)) for row in request["rows"]], schema))


def delete(request):
    load(request).delete(condition(request))


serve({"read": read, "append": append, "delete": delete})
