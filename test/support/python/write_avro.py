"""Writes JSON rows to a topic with Confluent's Avro serializer. The request is JSON on standard input."""

import decimal
import json
import sys

from confluent_kafka import Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

request = json.load(sys.stdin, object_hook=lambda each: decimal.Decimal(each["$"]) if "$" in each else each)
encode = AvroSerializer(SchemaRegistryClient({"url": request["registryUrl"]}), json.dumps(request["schema"]))
producer = Producer({"bootstrap.servers": request["brokers"]})
for row in request["rows"]:
    producer.produce(request["topic"], encode(row, SerializationContext(request["topic"], MessageField.VALUE)))
json.dump({"unsent": producer.flush(60)}, sys.stdout)
