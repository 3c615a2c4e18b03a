import type { DataType } from '#model';
import type { Text } from './ast.js';
import type { Cursor } from './cursor.js';
import { parseType } from './parse-type.js';

export interface CreateFunction {
  readonly kind: 'create-function';
  readonly name: Text;
  /** IF NOT EXISTS. */
  readonly optional: boolean;
  /** Undefined where there is no list, so that any arguments will do. */
  readonly parameters: readonly { readonly name: Text; readonly type: DataType }[] | undefined;
  readonly returns: DataType | undefined;
  readonly module: Text;
}

const REMEDY = "Write it in JavaScript, then: CREATE FUNCTION name AS './module.js' LANGUAGE JAVASCRIPT.";

/** What follows FUNCTION. */
export function parseCreateFunction(cursor: Cursor): CreateFunction {
  const optional = cursor.accept('IF NOT EXISTS');
  const name = cursor.name("a function's name");
  cursor.refuse({ '.': ['functions in a catalog or database', 'Write the name alone.'] });
  const parameters = parseParameters(cursor);
  const returns = cursor.accept('RETURNS') ? parseType(cursor, 'column') : undefined;
  cursor.expect('AS');
  const module = cursor.string("the module's path");
  if (!cursor.accept('LANGUAGE')) {
    throw cursor.script.unsupported(
      module,
      'functions in JAVA, which is the language where none is named',
      REMEDY,
    );
  }
  const language = cursor.peek();
  if (['JAVA', 'SCALA', 'PYTHON'].includes(language.key)) {
    throw cursor.script.unsupported(language, `functions in ${language.key}`, REMEDY);
  }
  cursor.expect('JAVASCRIPT');
  cursor.refuse({ USING: ['USING JAR', 'Remove the clause: the module imports what it needs.'] });
  return { kind: 'create-function', name, optional, parameters, returns, module };
}

function parseParameters(cursor: Cursor): CreateFunction['parameters'] {
  if (cursor.accept('( )')) return [];
  if (!cursor.sees('(')) return undefined;
  return cursor.parenthesised(() => ({
    name: cursor.name("a parameter's name"),
    type: parseType(cursor, 'column'),
  }));
}
