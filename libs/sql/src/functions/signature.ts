import type { DataType, Expression, Operator } from '#model';
import { apply } from '../planning/expressions.js';
import type { Parameter } from '../planning/parameters.js';
import type { Call } from './call.js';

export interface Signature {
  /** Its parameters, for messages. */
  readonly usage: string;
  /** How many arguments it takes. */
  readonly least: number;
  readonly most: number;
  bind(call: Call): Expression;
}

/** They are passed on the stack. */
export const MOST_ARGUMENTS = 10_000;

/** By name. Syntax that is typed like a function has a name that no function can have, such as `+` or `IS NULL`. */
export type Signatures = Readonly<Record<string, Signature>>;

/** Those that a function requires are there. */
export type Operands = readonly [Expression, Expression, Expression, ...Expression[]];

/**
 * `usage` lists `Parameter`s, as in `STRING, INT [, INT]`: those from the first bracket on are optional, and `…` repeats
 * the one before it. `build` is given the arguments, checked and cast.
 */
export function signature(usage: string, build: (operands: Operands, call: Call) => Expression): Signature {
  const parameters = (text: string): Parameter[] => (text.match(/\w+/g) ?? []) as Parameter[];
  const all = parameters(usage);
  return {
    usage,
    least: parameters(usage.split('[')[0]!).length,
    most: usage.includes('…') ? MOST_ARGUMENTS : all.length,
    bind(call) {
      const operands = call.operands.map((_, index) => call.as(index, all[index] ?? all.at(-1)!));
      return build(operands as unknown as Operands, call);
    },
  };
}

/** A function that is a primitive operator with a fixed type: the one of its own name, unless another is given. */
export function primitive(usage: string, type: DataType, operator?: Operator): Signature {
  return signature(usage, (operands, call) => apply(operator ?? (call.name as Operator), operands, type));
}

/** Gives several names one signature. */
export function each(names: string, shared: Signature): Signatures {
  return Object.fromEntries(names.split(', ').map((name) => [name, shared]));
}
