import type { SinkDefinition } from '#delivery';
import { noEffect, type OptionSpec } from '#model';
import { printStore } from './print-store.js';

const flag: OptionSpec = { use: 'honoured', validate: (options, name) => options.boolean(name, false) };

export const print: SinkDefinition = {
  role: 'sink',
  kind: 'print',
  names: ['print'],
  options: {
    'print-identifier': { use: 'honoured' },
    'standard-error': flag,
    'sink.parallelism': noEffect('one task prints all the rows'),
  },
  pipeline: {
    types: ['values'],
    options: {
      'print.enabled': flag,
      'materialized.in.memory': noEffect('rows are only printed'),
      'sink.api': noEffect('rows are only printed'),
    },
  },
  changelog: true,
  writers: 'per-table',
  target: () => 'the terminal',
  open: (options) => Promise.resolve(printStore(options)),
};
