import type { SinkDefinition } from '#delivery';
import { requireIdColumns } from './document-id.js';
import { mappingOf } from './mapping.js';
import { OPTIONS } from './option-specs.js';
import { settingsOf } from './settings.js';

export const elasticsearch: SinkDefinition = {
  role: 'sink',
  kind: 'elasticsearch',
  names: ['elasticsearch-7', 'elasticsearch-8', 'elasticsearch', 'opensearch', 'opensearch-2'],
  options: OPTIONS,
  writers: 'per-partition',
  versioned: true,
  target: ({ options }) => `index ${options.written('index') ?? ''}`,
  validate({ schema }) {
    requireIdColumns(schema);
    mappingOf(schema.columns);
  },
  async open(options, { log }) {
    const settings = settingsOf(options);
    const { connect } = await import('./connector.js');
    return connect(settings, log);
  },
};
