import { type Expression, type FunctionReference, typeName } from '#model';
import { apply, STRING } from '../planning/expressions.js';
import { assignTo } from '../planning/type-rules.js';
import { hasOwnSyntax, isFunctionName } from '../syntax/parse-call.js';
import type { CreateFunction } from '../syntax/parse-function.js';
import type { Script } from '../text/script.js';
import { AGGREGATES } from './built-in.js';
import type { Call } from './call.js';
import { MOST_ARGUMENTS, type Signature } from './signature.js';

/** Makes a function callable in this process, and gives its module's hash; or else says why it cannot. */
export type FunctionLoader = (
  declared: Omit<FunctionReference, 'hash'>,
) => { hash: string } | { message: string; remedy: string };

/** Those of CREATE FUNCTION. Like the built-in ones, their names take any case. */
export class DeclaredFunctions {
  readonly #signatures = new Map<string, Signature>();

  constructor(
    private readonly script: Script,
    private readonly load: FunctionLoader = () => ({ hash: '' }),
  ) {}

  named(name: string): Signature | undefined {
    return this.#signatures.get(name);
  }

  names(): Iterable<string> {
    return this.#signatures.keys();
  }

  declare(statement: CreateFunction): void {
    const { name, module, optional } = statement;
    const key = name.text.toUpperCase();
    if (this.#signatures.has(key) && optional) return;
    if (this.#signatures.has(key) || hasOwnSyntax(key) || AGGREGATES.includes(key)) {
      const message = `There is already a function ${name.text}.`;
      throw this.script.error('sql.duplicate', name, message, 'Give this one another name.');
    }
    if (!isFunctionName(key)) {
      throw this.script.error(
        'sql.syntax',
        name,
        'This cannot be the name of a function.',
        'Use letters, digits and _.',
      );
    }
    const declared = { name: name.text, module: module.text };
    const loaded = this.load(declared);
    // It is declared even so, or each of its calls would be reported too.
    this.#signatures.set(
      key,
      signatureOf(statement, { ...declared, hash: 'hash' in loaded ? loaded.hash : '' }),
    );
    if ('message' in loaded)
      throw this.script.error('sql.function-module', module, loaded.message, loaded.remedy);
  }
}

function signatureOf({ parameters, returns }: CreateFunction, reference: FunctionReference): Signature {
  const argumentAt = (call: Call, index: number): Expression => {
    const [operand, type] = [call.operands[index]!, parameters?.[index]!.type];
    const assigned = type ? assignTo(operand, type, call.context.timeZone) : operand;
    if (!assigned)
      throw call.mistyped(index, typeName(type!), 'CAST it to that, or change the CREATE FUNCTION.');
    return assigned;
  };
  return {
    usage: parameters?.map(({ name, type }) => `${name.text} ${typeName(type)}`).join(', ') ?? '…',
    least: parameters?.length ?? 0,
    most: parameters?.length ?? MOST_ARGUMENTS,
    bind: (call) => ({
      ...apply(
        'JAVASCRIPT',
        call.operands.map((_, index) => argumentAt(call, index)),
        returns ?? STRING,
      ),
      function: { ...reference, typing: returns ? 'declared' : 'open' },
    }),
  };
}
