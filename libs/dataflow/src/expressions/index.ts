export { columnReader } from './column-reader.js';
export { compileExpression } from './compile-expression.js';
export { declarationProblems, rowReader } from './row-reader.js';
export { provideFunction, type UserFunction } from './operators/javascript.js';
