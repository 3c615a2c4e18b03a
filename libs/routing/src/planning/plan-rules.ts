import { type Route, TailraceError, type Transform } from '#model';
import { parseFilter, parseProjection, type RowExpression, type Vocabulary } from '#sql';
import { patternExpression, patternParts, type PatternReading } from '../tables/table-pattern.js';
import { type Block, HONOURED, type Keys, REQUIRED } from '../yaml/block.js';
import { nameList, propertyList, requirePattern } from './written-lists.js';

const TABLES = 'source-table';
const CONVERTER = 'converter-after-transform';

export const ROUTE_KEYS: Keys = {
  [TABLES]: REQUIRED,
  'sink-table': REQUIRED,
  'replace-symbol': HONOURED,
  description: HONOURED,
};

export const TRANSFORM_KEYS: Keys = {
  [TABLES]: REQUIRED,
  projection: HONOURED,
  filter: HONOURED,
  'primary-keys': HONOURED,
  'partition-keys': HONOURED,
  'table-options': HONOURED,
  'table-options.delimiter': HONOURED,
  [CONVERTER]: HONOURED,
  description: HONOURED,
};

export function planRoute(block: Block): Route | undefined {
  block.check(ROUTE_KEYS);
  if ([TABLES, 'sink-table'].some((key) => block.options.written(key) === undefined)) return undefined;
  const tables = sourceTables(block, 'whole');
  const [sinkTable = '', symbol] = [block.text('sink-table'), block.text('replace-symbol')];
  const refuse = (problem: string, remedy: string): TailraceError =>
    block.options.error('sink-table', problem, remedy);
  if (sinkTable.split('.').includes('') || sinkTable.split('.').length > 3)
    throw refuse("is not a table's name", 'Write one such as lake.orders.');
  const groups = new RegExp(`${patternExpression(tables, 'whole').source}|`).exec('')!.length - 1;
  for (const [, group] of sinkTable.replaceAll(symbol ?? '\0', '').matchAll(/\$(\d)/g)) {
    if (symbol !== undefined)
      throw refuse("has a group, and so cannot have a 'replace-symbol' too", 'Use one or the other.');
    if (Number(group) > groups)
      throw refuse(
        `has $${group}, but '${TABLES}' has no such group`,
        'Put that part of the pattern in parentheses.',
      );
  }
  if (symbol !== undefined && !sinkTable.includes(symbol))
    throw refuse(
      "lacks its 'replace-symbol'",
      "Write the symbol where the table's name belongs, or remove that option to merge the tables.",
    );
  return { tables, sinkTable, symbol };
}

export function planTransform(
  block: Block,
  vocabulary: Vocabulary,
  partitioned: boolean,
): Transform | undefined {
  block.check(TRANSFORM_KEYS);
  const tables =
    block.options.written(TABLES) === undefined
      ? undefined
      : block.attempt(() => sourceTables(block, 'by-part'));
  const delimiter = (): string => block.options.optional('table-options.delimiter') || ',';
  const transform = {
    projection: block.attempt(() =>
      expressionText(block, 'projection', (text) => projected(block, text, vocabulary)),
    ),
    filter: block.attempt(() => expressionText(block, 'filter', (text) => [parseFilter(text, vocabulary)])),
    key: block.attempt(() => nameList(block, 'primary-keys')),
    partitionBy: block.attempt(() => nameList(block, 'partition-keys')),
    properties: block.attempt(() => propertyList(block, 'table-options', delimiter())),
    softDelete: block.attempt(() => block.text(CONVERTER) && block.options.choice(CONVERTER, ['SOFT_DELETE']))
      ? true
      : undefined,
  };
  if (transform.partitionBy && !partitioned)
    block.reading.notes.push("The option 'partition-keys' has no effect: this sink has no partitions.");
  return tables === undefined ? undefined : { tables, ...transform };
}

/** A name in one part would match no table, and leave its rows to go as they are. */
function sourceTables(block: Block, reading: PatternReading): string {
  const text = requirePattern(block, TABLES, reading);
  if (patternParts(text).every((parts) => parts.length > 1 || /(?<!\[)\./.test(parts[0]!))) return text;
  throw block.options.error(
    TABLES,
    'has a name without its database or schema',
    'Write one such as shop.orders.',
  );
}

function projected(block: Block, text: string, vocabulary: Vocabulary): RowExpression[] {
  const items = parseProjection(text, vocabulary).filter((item) => item !== '*');
  const names = new Set<string>();
  for (const { name } of items) {
    if (names.has(name))
      throw block.options.error('projection', 'has two columns of one name', 'Rename one with AS.');
    names.add(name);
  }
  return items;
}

/** Errors are moved from the expression's own text to the file. */
function expressionText(
  block: Block,
  key: string,
  parse: (text: string) => RowExpression[],
): string | undefined {
  const { script, notes } = block.reading;
  const text = block.text(key);
  try {
    if (text !== undefined && parse(text).some(({ sqlLike }) => sqlLike))
      notes.push(
        "A LIKE with % is read as in SQL, where Flink CDC reads a regular expression. Add ESCAPE '\\' to have both agree.",
      );
    return text;
  } catch (error) {
    if (!(error instanceof TailraceError) || error.place?.file !== '') throw error;
    const { line, column, length } = error.place;
    const value = block.value(key)!;
    const found = script.text.slice(value.start, value.end).indexOf(text!.split('\n')[line - 1]!);
    const start = value.start + found + column - 1;
    const hidden = script.shown(value).includes('***') && !text!.includes('***');
    const message = hidden
      ? `The ${key} is not valid.`
      : error.message.replace('end of the file', `end of the ${key}`);
    throw script.error(
      error.code,
      found < 0 ? value : { start, end: start + length },
      message,
      error.remedy.replace('CREATE FUNCTION', "'user-defined-function'"),
    );
  }
}
