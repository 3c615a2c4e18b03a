import { LIMITS } from '../limits.js';
import { spend } from '../planning/budget.js';
import { requireDistinct } from '../tables/column-lists.js';
import type { QueryTerm, WithTerm } from '../syntax/query.js';
import { planSelect } from './plan-select.js';
import { planUnion } from './plan-union.js';
import type { Definition, Planner, Selection } from './planner.js';

export function planQuery(outer: Planner, query: QueryTerm): Selection {
  const planner = deeper(outer, query);
  switch (query.kind) {
    case 'select':
      return planSelect(planner, query);
    case 'union':
      return planUnion(
        planner.context,
        query,
        query.inputs.map((input) => planQuery(planner, input)),
      );
    case 'with':
      return planQuery(withDefinitions(planner, query), query.body);
    case 'ordered':
      throw planner.context.script.unsupported(
        query,
        'ORDER BY, LIMIT or OFFSET in a subquery or an INSERT',
        'Remove the clause: a sink holds every row, and is sorted and limited when it is read.',
      );
  }
}

export function deeper(planner: Planner, query: QueryTerm): Planner {
  if (planner.depth < LIMITS.nesting) return { ...planner, depth: planner.depth + 1 };
  const message = `With its views written out, the query is nested more than ${LIMITS.nesting} deep here.`;
  throw planner.context.script.error('sql.limit', query, message, 'Write it with fewer levels.');
}

export function withDefinitions(planner: Planner, term: WithTerm): Planner {
  const { definitions } = term;
  spend(planner.context, term, { terms: definitions.length });
  requireDistinct(
    planner.context.script,
    definitions.map(({ name }) => name),
    'name',
  );
  return {
    ...planner,
    definitions: definitions.reduce<Definition | undefined>(
      (earlier, each) => ({ ...each, earlier }),
      planner.definitions,
    ),
  };
}
