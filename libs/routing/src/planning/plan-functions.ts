import { asProblems, type RowFunction, type TailraceError } from '#model';
import { type FunctionLoader, parseTypeText, rowFunctions } from '#sql';
import { type Block, HONOURED, type Keys, REQUIRED } from '../yaml/block.js';

export const FUNCTIONS = 'user-defined-function';

const IN_JAVASCRIPT = 'Write the function in JavaScript, and name its file with "module: ./functions.js".';
const PYTHON = { use: 'refused', reason: 'Python functions cannot be run', remedy: IN_JAVASCRIPT } as const;

export const FUNCTION_KEYS: Keys = {
  name: REQUIRED,
  module: HONOURED,
  returns: HONOURED,
  classpath: { use: 'refused', reason: 'Java classes cannot be run', remedy: IN_JAVASCRIPT },
  options: {
    use: 'refused',
    reason: 'a function gets only its arguments',
    remedy: 'Pass the values as arguments.',
  },
  'python-*': PYTHON,
};

/** A function that is wrong is declared even so, or each of its calls would be reported too. */
export function planFunctions(pipeline: Block, load: FunctionLoader | undefined): RowFunction[] {
  const functions: RowFunction[] = [];
  pipeline.children(FUNCTIONS, (block) => {
    block.check(FUNCTION_KEYS);
    const [name, module = ''] = [block.text('name'), block.text('module')];
    if (name === undefined) return;
    const at = <T>(key: string, step: () => T): T => {
      try {
        return step();
      } catch (error) {
        const [{ code, message, remedy }] = asProblems(error) as [TailraceError];
        throw block.reading.script.error(code, block.value(key)!, message, remedy);
      }
    };
    const type = block.text('returns');
    const returns =
      type === undefined ? undefined : block.attempt(() => at('returns', () => parseTypeText(type)));
    const loaded = (module && load?.({ name, module })) || { hash: '' };
    const declared = { name, module, returns, hash: 'hash' in loaded ? loaded.hash : '' };
    at('name', () => rowFunctions([...functions, declared]));
    functions.push(declared);
    if ('message' in loaded)
      throw block.reading.script.error(
        'sql.function-module',
        block.value('module')!,
        loaded.message,
        loaded.remedy,
      );
    if (!module && !block.value('classpath') && !block.value('python-code'))
      throw block.missing('module', IN_JAVASCRIPT);
  });
  return functions;
}
