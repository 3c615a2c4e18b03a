import { type FunctionReference, messageOf, typeName } from '#model';
import { type Compiler, failure } from './compiler.js';
import { fromJavaScript, toJavaScript } from './javascript-values.js';

export type UserFunction = (...values: unknown[]) => unknown;

/** An expression is plain data and names its function. Whoever may do I/O loads the code, and leaves it here. */
const provided = new Map<string, UserFunction>();

export function provideFunction(reference: FunctionReference, code: UserFunction): void {
  provided.set(keyOf(reference), code);
}

export const javascript: Compiler = (operands, call) => {
  const reference = call.function!;
  const { name, module, typing } = reference;
  const code = provided.get(keyOf(reference));
  if (!code) {
    // An app that only asks about a query's shape may compile it.
    return () => {
      throw new Error(`The function ${name} was called in an app that did not load it.`);
    };
  }
  const writers = call.operands.map(({ type }) => toJavaScript(type));
  const read = fromJavaScript(call.type, typing !== 'declared');
  return (row) => {
    const values = operands.map((operand, index) => writers[index]!(operand(row)));
    let result: unknown;
    try {
      result = code(...values);
      const value = isPromise(result) ? undefined : read(result);
      if (value !== undefined) return value;
    } catch (error) {
      const remedy = `Correct ${module}. Remember that any argument may be null.`;
      throw failure(name, `threw an error: ${messageOf(error).replace(/\.$/, '')}`, remedy, error);
    }
    if (isPromise(result)) {
      // The stop is the report; left alone, a rejection would end the process with another.
      result.then(undefined, () => {});
      throw failure(name, 'returned a promise', `Make ${module} return its result at once, without async.`);
    }
    const remedy = `Return a value of that type from ${module}, or declare the right type with RETURNS.`;
    throw failure(name, `returned ${kindOf(result)} that ${typeName(call.type)} cannot hold`, remedy);
  };
};

function keyOf({ name, module, hash }: FunctionReference): string {
  return JSON.stringify([name, module, hash]);
}

function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null)?.then === 'function';
}

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
