import type { Fields, Leaf, Mapping } from './mapping.js';

/** The field types whose values each type indexes exactly, besides its own. */
const HOLDS: Readonly<Record<string, readonly string[]>> = {
  byte: [],
  short: ['byte'],
  integer: ['byte', 'short'],
  long: ['byte', 'short', 'integer'],
  float: ['byte', 'short'],
  double: ['byte', 'short', 'integer', 'float'],
};

/**
 * How a mapping stands to one column, from best to worst.
 * - `missing`: it lacks fields for it.
 * - `narrow`: a field has another type, and `change` gives it a sub-field of the right one.
 * - `blocked`: a field has a type that would reject the values, or read them as something else.
 */
const VERDICTS = ['fits', 'missing', 'narrow', 'blocked'] as const;

export interface Fit {
  readonly verdict: (typeof VERDICTS)[number];
  /** The type of the field at fault. */
  readonly found?: string | undefined;
  /** What to merge into the mapping. */
  readonly change: Fields;
}

export function fitOf(wanted: Fields, { properties = {} }: Mapping): Fit {
  let worst: Omit<Fit, 'change'> = { verdict: 'fits' };
  const change: Fields = new Map();
  for (const [name, field] of wanted) {
    const present = Object.hasOwn(properties, name) ? properties[name] : undefined;
    const { change: own, ...fit } = fieldFit(field, present);
    if (fit.verdict !== 'fits' && own) change.set(name, own);
    if (VERDICTS.indexOf(fit.verdict) > VERDICTS.indexOf(worst.verdict)) worst = fit;
  }
  return { ...worst, change };
}

/** Whether the server would index a value in such a field as another number, with no error. */
export function rounds({ found = '' }: Fit): boolean {
  return Object.hasOwn(HOLDS, found);
}

function fieldFit(
  wanted: Leaf | Fields,
  present: Mapping | undefined,
): Omit<Fit, 'change'> & { change?: Leaf | Fields } {
  if (!present) return { verdict: 'missing', change: wanted };
  const found = present.type ?? 'object';
  if (wanted instanceof Map)
    return found === 'object' ? fitOf(wanted, present) : { verdict: 'blocked', found };
  if (found === wanted.type || HOLDS[found]?.includes(wanted.type)) return { verdict: 'fits' };

  const beside = subfieldOf(wanted);
  const name = `as_${beside.type}`;
  if (present.fields?.[name]) return { verdict: 'fits' };
  const numeric = Object.hasOwn(HOLDS, found);
  if (!numeric && found !== 'text' && found !== 'keyword') return { verdict: 'blocked', found };
  const fields = { ...present.fields, [name]: beside };
  return {
    verdict: 'narrow',
    found,
    change: { ...present, type: found, ...(numeric && EXACT_OR_NOTHING), fields },
  };
}

/** Such a field indexes the values that it can hold, and leaves the others to its sub-field. */
const EXACT_OR_NOTHING = { coerce: false, ignore_malformed: true };

/** It rejects no value, since rows of the earlier type may yet be written. */
function subfieldOf({ type, format }: Leaf): Leaf {
  if (type === 'date') return { type, format, ignore_malformed: true };
  if (Object.hasOwn(HOLDS, type)) return { type, ...EXACT_OR_NOTHING };
  return type === 'text' ? { type } : { type: 'keyword', ignore_above: 256 };
}
