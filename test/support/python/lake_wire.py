"""The protocol of the lake's outside engines, which test/support/lake-engine.ts describes."""

import json
import sys
import traceback
import uuid

import pyarrow as pa


def serve(actions):
    for line in sys.stdin:
        request = json.loads(line)
        try:
            reply = {"result": actions[request["action"]](request)}
        except Exception:
            reply = {"error": traceback.format_exc(limit=-3)}
        print(json.dumps(reply), flush=True)


def rows_of(table):
    columns = [values_of(column.combine_chunks()) for column in table.columns]
    return list(zip(*columns))


def values_of(array):
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return values_of(array.storage)
    if pa.types.is_dictionary(kind):
        return values_of(array.dictionary_decode())
    if pa.types.is_struct(kind):
        rows = zip(*(values_of(field) for field in array.flatten()))
        return [row if valid else None for row, valid in zip(rows, array.is_valid().to_pylist())]
    if pa.types.is_nested(kind):
        return [values_of(item.values) if item.is_valid else None for item in array]
    if pa.types.is_temporal(kind):
        # Python's own dates end at the years 1 and 9999.
        array = array.view(pa.int32() if kind.bit_width == 32 else pa.int64())
    return [None if value is None else text_of(value, kind) for value in array.to_pylist()]


def text_of(value, kind):
    if pa.types.is_decimal(kind):
        return format(value, "f").replace(".", "")
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, uuid.UUID):
        return value.hex
    if isinstance(value, (bool, float)):
        return json.dumps(value)
    return str(value)
