import type { Column, Relation, SortKey, TailraceError } from '#model';
import type { Item, QueryTerm } from '../syntax/query.js';
import type { Term } from '../syntax/term.js';
import { refuseProcessingTime } from '../tables/computed-columns.js';
import type { Script, Span } from '../text/script.js';
import { sortKeyOf } from './aggregate-calls.js';
import { pruneColumns } from './column-pruning.js';
import { shapeText } from './expression-list.js';
import { deeper, planQuery, withDefinitions } from './plan-query.js';
import type { Output, Planner } from './planner.js';
import { columnAt, projectOf } from './relations.js';

/** A query that is answered once, so that its rows can be sorted and counted off. */
export interface OrderedQuery {
  readonly root: Relation;
  /** The first columns of `root`. Any after them are there only to be sorted by. */
  readonly columns: readonly Column[];
  /** Over `root`. */
  readonly order: readonly SortKey[];
  readonly limit: number | undefined;
  readonly offset: number;
}

export function planOrdered(planner: Planner, query: QueryTerm): OrderedQuery {
  if (query.kind === 'with') return planOrdered(withDefinitions(deeper(planner, query), query), query.body);
  const { script } = planner.context;
  const { body, order, limit, offset } =
    query.kind === 'ordered' ? query : { body: query, order: [], limit: undefined, offset: 0 };
  const shown = planQuery(planner, body);
  const selected = order.map(({ term }) => positionOf(script, term, shown.outputs));
  const extras = order
    .filter((_, index) => selected[index] === undefined)
    .map(({ term }): Item => ({ kind: 'item', term, alias: undefined }));
  if (extras[0] && body.kind !== 'select') throw notSelected(script, extras[0].term);
  const { input, outputs } =
    extras.length && body.kind === 'select'
      ? planQuery(planner, { ...body, items: [...body.items, ...extras] })
      : shown;
  const width = shown.outputs.length;
  if (body.kind === 'select' && body.distinct) {
    const keys = new Set(outputs.slice(0, width).map(({ expression }) => shapeText(expression)));
    const added = outputs.slice(width).find(({ expression }) => !keys.has(shapeText(expression)));
    if (added) throw notSelected(script, added.span);
  }
  const root = pruneColumns(projectOf(input, outputs));
  refuseProcessingTime(script, root, body);
  let extra = width;
  const keys = order.map((key, index) => sortKeyOf(script, key, columnAt(root, selected[index] ?? extra++)));
  return { root, columns: root.columns.slice(0, width), order: keys, limit, offset };
}

/** A number is a position, and a bare name is first looked for among those of the result. */
function positionOf(script: Script, term: Term, outputs: readonly Output[]): number | undefined {
  if (term.kind === 'literal' && term.form === 'NUMBER') {
    if (outputs[Number(term.text) - 1]) return Number(term.text) - 1;
    const message = `The query has no column ${term.text}.`;
    throw script.error('sql.unknown-column', term, message, `Write a position from 1 to ${outputs.length}.`);
  }
  if (term.kind !== 'column' || term.table) return undefined;
  const [first, second] = [...outputs.keys()].filter((index) => outputs[index]!.name === term.name.text);
  if (second === undefined) return first;
  const message = `Several columns are called ${term.name.text}.`;
  throw script.error('sql.ambiguous-column', term, message, 'Give each its own name, with AS.');
}

function notSelected(script: Script, span: Span): TailraceError {
  const message = 'After DISTINCT or UNION, ORDER BY can only use the columns of the result.';
  return script.error(
    'sql.unknown-column',
    span,
    message,
    'Select it, and write its name or its position here.',
  );
}
