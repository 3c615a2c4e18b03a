import { compileExpression } from '#dataflow';
import {
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  javaDouble,
  javaFloat,
  TailraceError,
  typeName,
} from '#model';
import { bindTerm } from '../../libs/sql/src/planning/bind-term.js';
import { Cursor } from '../../libs/sql/src/syntax/cursor.js';
import { parseTerm } from '../../libs/sql/src/syntax/parse-term.js';
import { Script } from '../../libs/sql/src/text/script.js';

const OPERAND = /«(?:([A-Z][\w<>(), ]*): )?(.*?)»/g;

/** Its columns are called c0, c1 and so on. */
export function bind(text, types = []) {
  const cursor = new Cursor(new Script('', text, text));
  const term = parseTerm(cursor);
  if (cursor.peek().kind !== 'end') throw cursor.expected('the end');
  const resolve = (_, name) => ({
    kind: 'column',
    index: +name.text.slice(1),
    type: types[name.text.slice(1)],
  });
  return bindTerm(
    { script: cursor.script, timeZone: 'America/New_York', terms: 0 },
    { resolve, isColumn: () => true },
    term,
  );
}

/** Each «value» or «TYPE: value» is written into the expression, or is read from a column. */
export function evaluate(text, operands: 'literals' | 'columns') {
  const [types, row] = [[], []];
  const sql = text.replace(OPERAND, (_, type, value) => {
    const written = type ? `CAST(${value} AS ${type})` : value;
    if (operands === 'literals') return written;
    const operand = bind(`COALESCE(${written})`);
    types.push(operand.type);
    return `c${row.push(compileExpression(operand)([])) - 1}`;
  });
  const expression = bind(sql, types);
  return { expression, value: compileExpression(expression)(row) };
}

/** In the form of the recorded answers. */
export function answer(text, operands) {
  try {
    const { expression, value } = evaluate(text, operands);
    return `${typeName(expression.type)} ${show(expression.type, value)}`;
  } catch (error) {
    if (error instanceof TailraceError) return error.severity === 'usage' ? 'refused' : 'fails';
    throw error;
  }
}

function show(type, value) {
  if (value === null) return 'NULL';
  switch (type.kind) {
    case 'STRING':
      return JSON.stringify(value);
    case 'BYTES':
      return `x${Buffer.from(value).toString('hex')}`;
    case 'DECIMAL':
      return formatDecimal(value, type.scale);
    case 'FLOAT':
      return javaFloat(value);
    case 'DOUBLE':
      return javaDouble(value);
    case 'DATE':
      return formatDate(value);
    case 'TIME':
      return formatTime(value);
    case 'TIMESTAMP':
      return formatTimestamp(value, 'T');
    case 'TIMESTAMP_LTZ':
      return `${formatTimestamp(value, 'T')}Z`;
    case 'ARRAY':
      return `[${value.map((element) => show(type.element, element)).join(', ')}]`;
    case 'ROW':
      return `(${value.map((field, at) => show(type.fields[at].type, field)).join(', ')})`;
    default:
      return Object.is(value, -0) ? '-0' : String(value);
  }
}
