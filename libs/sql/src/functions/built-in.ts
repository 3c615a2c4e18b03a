import { BYTES_FUNCTIONS } from './bytes.js';
import { COLLECTION_FUNCTIONS } from './collections.js';
import { CONDITIONAL_FUNCTIONS } from './conditionals.js';
import { JSON_FUNCTIONS } from './json.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { PATTERN_FUNCTIONS } from './patterns.js';
import type { Signature } from './signature.js';
import { TEXT_FUNCTIONS } from './text.js';
import { TIME_TEXT_FUNCTIONS } from './time-text.js';
import { TIME_FUNCTIONS } from './times.js';

/** Queries plan these themselves. */
export const AGGREGATES = ['COUNT', 'SUM', 'AVG', 'MIN', 'MAX', 'LISTAGG', 'ARRAY_AGG'];

export const BUILT_IN: ReadonlyMap<string, Signature> = new Map(
  Object.entries({
    ...CONDITIONAL_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...TEXT_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...BYTES_FUNCTIONS,
    ...TIME_FUNCTIONS,
    ...TIME_TEXT_FUNCTIONS,
    ...COLLECTION_FUNCTIONS,
    ...JSON_FUNCTIONS,
  }),
);
