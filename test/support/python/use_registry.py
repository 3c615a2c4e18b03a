"""Takes a subject through its life with Confluent's registry client, and prints what each call gave."""

import json
import sys

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
from confluent_kafka.schema_registry.error import SchemaRegistryError

request = json.load(sys.stdin)
subject = request["subject"]
first, second, incompatible = (Schema(text, "AVRO") for text in request["schemas"])


def client():
    """A new one each time, so that no answer comes from its cache."""
    return SchemaRegistryClient({"url": request["url"]})


def refusal(call):
    try:
        call()
    except SchemaRegistryError as error:
        return [error.http_status_code, error.error_code]


ids = [client().register_schema(subject, schema) for schema in (first, second)]
answers = {
    "ids": ids,
    "byId": client().get_schema(ids[0]).schema_str,
    "listed": subject in client().get_subjects(),
    "versions": client().get_versions(subject),
    "latestId": client().get_latest_version(subject).schema_id,
    "firstId": client().get_version(subject, 1).schema_id,
    "lookedUp": client().lookup_schema(subject, second).version,
    "types": client().get_schema_types(),
    "subjectsOfId": client().get_subjects_by_schema_id(ids[0]),
    "compatible": [client().test_compatibility(subject, schema) for schema in (first, incompatible)],
    "refused": refusal(lambda: client().register_schema(subject, incompatible)),
    "levelSet": client().set_compatibility(subject, "FULL"),
    "level": client().get_compatibility(subject),
    "deletedVersion": client().delete_version(subject, 2),
    "deletedSubject": client().delete_subject(subject),
    "gone": refusal(lambda: client().get_latest_version(subject)),
}
json.dump(answers, sys.stdout)
