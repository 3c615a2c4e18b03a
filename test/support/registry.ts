import { createCodec } from '#events';
import type { Kafka } from '#kafka';
import { Registry, registryStore } from '#registry';

/** A codec over the cluster's schemas topic, with no HTTP between. It agrees with any registry app on that cluster. */
export function sharedCodec(kafka: Kafka) {
  const registry = new Registry(kafka);
  return Object.assign(createCodec(registryStore(registry)), { close: () => registry.close() });
}
