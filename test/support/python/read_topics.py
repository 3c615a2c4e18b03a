"""Prints the committed records of some topics as a JSON array. The request is JSON on standard input."""

import base64
import decimal
import json
import math
import sys
import time
import uuid

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

PATIENCE_SECONDS = 90


def exact(value):
    """What a JavaScript number would round or JSON would refuse becomes text."""
    if isinstance(value, dict):
        return {name: exact(item) for name, item in value.items()}
    if isinstance(value, list):
        return [exact(item) for item in value]
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value


def messages(brokers, topics):
    """Reads at least to where each partition ends now, so it waits for transactions that are open."""
    settings = {"bootstrap.servers": brokers, "group.id": f"confluent-{uuid.uuid4()}", "enable.auto.commit": False}
    probe = Consumer({**settings, "isolation.level": "read_uncommitted"})
    ends = {}
    for topic in topics:
        found = probe.list_topics(topic, timeout=30).topics[topic]
        if found.error:
            raise SystemExit(f"{topic}: {found.error.str()}")
        for partition in found.partitions:
            ends[topic, partition] = probe.get_watermark_offsets(TopicPartition(topic, partition), timeout=30)[1]
    probe.close()

    consumer = Consumer(
        {**settings, "isolation.level": "read_committed", "enable.partition.eof": True, "fetch.wait.max.ms": 50}
    )
    consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING) for topic, partition in ends])
    deadline = time.monotonic() + PATIENCE_SECONDS
    while ends:
        if time.monotonic() > deadline:
            raise SystemExit(f"These partitions did not reach their ends: {ends}")
        message = consumer.poll(1)
        if message is None:
            continue
        place = message.topic(), message.partition()
        if not message.error():
            deadline = time.monotonic() + PATIENCE_SECONDS
            yield message
            reached = message.offset() + 1
        elif message.error().code() == KafkaError._PARTITION_EOF:
            reached = message.offset()
        else:
            raise KafkaException(message.error())
        if reached >= ends.get(place, math.inf):
            del ends[place]
    consumer.close()


def main():
    request = json.load(sys.stdin)
    url = request.get("registryUrl")
    decode = AvroDeserializer(SchemaRegistryClient({"url": url})) if url else lambda data, _: data
    records = [
        {
            "topic": message.topic(),
            "partition": message.partition(),
            "offset": message.offset(),
            "key": exact(decode(message.key(), SerializationContext(message.topic(), MessageField.KEY))),
            "value": exact(decode(message.value(), SerializationContext(message.topic(), MessageField.VALUE))),
            "headers": {
                name: None if data is None else data.decode(errors="backslashreplace")
                for name, data in message.headers() or []
            },
        }
        for message in messages(request["brokers"], request["topics"])
    ]
    records.sort(key=lambda record: (record["topic"], record["partition"], record["offset"]))
    json.dump(records, sys.stdout)


main()
