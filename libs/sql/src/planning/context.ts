import { nearest } from '#model';
import type { DeclaredFunctions } from '../functions/declared-functions.js';
import type { Script } from '../text/script.js';

/** What every step of planning a query shares. */
export interface Context {
  readonly script: Script;
  /** The zone of casts to and from TIMESTAMP_LTZ. */
  readonly timeZone: string;
  /** Those of CREATE FUNCTION so far. */
  readonly functions?: DeclaredFunctions;
  /** How many terms the file has used of its limit. */
  terms: number;
}

/** The remedy for a name that is not among `known`. */
export function suggest(name: string, known: Iterable<string>, otherwise: string, quote = ''): string {
  const meant = nearest(name, known);
  return meant === undefined ? otherwise : `Did you mean ${quote}${meant}${quote}?`;
}
