import {
  type Plan,
  qualifiedName,
  type Route,
  type Rules,
  type TableName,
  topicPart,
  type Transform,
  wholeMatcher,
} from '#model';
import { literalName, matchTable, patternExpression, patternParts } from './table-pattern.js';

interface CompiledRoute extends Route {
  readonly pattern: RegExp;
}

export function routedTopic(pipeline: string, { namespace, name }: TableName): string {
  return [pipeline, 'result', ...(namespace ? [namespace, name] : [name]).map(topicPart)].join('.');
}

/** What a YAML pipeline's rules say of a table, from its name alone. */
export class TableRules {
  readonly #rules: Rules;
  readonly #routes: readonly CompiledRoute[];
  readonly #transforms: readonly { transform: Transform; pattern: RegExp }[];
  readonly selects: (table: TableName) => boolean;

  constructor({ sync, sources: [source] }: Plan) {
    this.#rules = sync!.rules;
    this.#routes = this.#rules.routes.map((route) => ({
      ...route,
      pattern: patternExpression(route.tables, 'whole'),
    }));
    this.#transforms = this.#rules.transforms.map((transform) => ({
      transform,
      pattern: patternExpression(transform.tables, 'by-part'),
    }));
    this.selects = wholeMatcher(source!);
  }

  transformOf(table: TableName): Transform | undefined {
    return this.#transforms.find(({ pattern }) => this.#match(pattern, table))?.transform;
  }

  /** A table that no route matches keeps its name. */
  sinksOf(table: TableName): TableName[] {
    const named = this.#routes.flatMap((route) => {
      const groups = this.#match(route.pattern, table);
      return groups ? sinkName(route, table, groups) : [];
    });
    if (named.length === 0) return [table];
    return this.#rules.firstMatch
      ? named.slice(0, 1)
      : [...new Map(named.map((sink) => [qualifiedName(sink), sink])).values()];
  }

  feeds(table: TableName, sink: TableName): boolean {
    return this.selects(table) && this.sinksOf(table).some((each) => sameTable(each, sink));
  }

  /** Whether any table but this one, present or future, could be routed to the sink table. It errs towards yes. */
  mayMerge(table: TableName, sink: TableName): boolean {
    const rivals = [sink, ...this.#routes.flatMap((route) => possibleSources(route, sink))];
    return rivals.some((rival) => rival === 'many' || (!sameTable(rival, table) && this.feeds(rival, sink)));
  }

  /** The patterns of the rules that match none of the tables, and of transforms that earlier ones always precede. */
  idlePatterns(tables: readonly TableName[]): string[] {
    const used = new Set(tables.map((table) => this.transformOf(table)));
    return [
      ...this.#routes.filter(({ pattern }) => !tables.some((table) => this.#match(pattern, table))),
      ...this.#rules.transforms.filter((transform) => !used.has(transform)),
    ].map((rule) => rule.tables);
  }

  #match(pattern: RegExp, table: TableName): RegExpExecArray | null {
    return matchTable(pattern, table, this.#rules.database);
  }
}

function sameTable(a: TableName, b: TableName): boolean {
  return a.namespace === b.namespace && a.name === b.name;
}

/** The symbol is replaced after the name is split, so that a dot in a table's own name parts nothing. */
function sinkName({ sinkTable, symbol }: Route, table: TableName, groups: RegExpExecArray): TableName {
  const text =
    symbol === undefined
      ? sinkTable.replace(/\$(\d)/g, (_, group: string) => groups[Number(group)] ?? '')
      : sinkTable;
  const parts = text
    .split('.')
    .map((part) => (symbol === undefined ? part : part.split(symbol).join(table.name)));
  return { namespace: parts.slice(0, -1).join('.'), name: parts.at(-1)! };
}

/** Works back from a sink table's name to the tables that a route could take it from. */
function possibleSources({ tables, sinkTable, symbol }: Route, sink: TableName): (TableName | 'many')[] {
  const fixed = sinkTable.split(symbol ?? /\$\d/).map((text) => text.replace(/\W/g, '\\$&'));
  const template = fixed.reduce(
    (source, text, index) => source + (symbol === undefined ? '.*' : index > 1 ? '(?:\\1)' : '(.+)') + text,
  );
  const match = new RegExp(`^${template}$`, 's').exec(qualifiedName(sink));
  if (!match) return [];
  return patternParts(tables).map((parts) => {
    const [namespace, name = match[1]] = parts.slice(-2).map(literalName);
    const isPlain = parts.length > 1 && !parts.some((part) => part.includes('|'));
    return isPlain && namespace !== undefined && name !== undefined ? { namespace, name } : 'many';
  });
}
