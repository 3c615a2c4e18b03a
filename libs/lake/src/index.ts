import type { SinkDefinition } from '#delivery';
import { qualifiedName, stop } from '#model';
import { OPTIONS, PIPELINE_OPTIONS } from './option-specs.js';
import { addressOption, tableName } from './settings.js';

export const lake: SinkDefinition = {
  role: 'sink',
  kind: 'lake',
  names: ['iceberg'],
  options: OPTIONS,
  pipeline: { types: ['iceberg'], options: PIPELINE_OPTIONS },
  partitioned: true,
  writers: 'per-table',
  target: (plan) => `Iceberg table ${qualifiedName(tableName(plan, 'written'))}`,
  validate(plan) {
    const address = addressOption(plan.options, plan.table !== undefined);
    if (plan.options.written(address) === undefined) plan.options.text(address);
  },
  open: () => Promise.reject(stop('lake.unavailable', 'The lake cannot be written yet.', 'Wait.')),
};
