import { isDeepStrictEqual } from 'node:util';
import type { State } from '#dataflow';
import {
  type Plan,
  qualifiedName,
  stop,
  type TableListing,
  type TableName,
  type TableSchema,
  type TailraceError,
} from '#model';
import type { BoundTransform } from '../rows/bind-transform.js';
import { withRevision } from '../rows/column-history.js';
import { NEW_TABLE, NO_LAYOUT, withOutputs, withTables } from '../rows/result-layout.js';
import { routedTopic, type TableRules } from '../tables/table-rules.js';
import { type InputRecord, recordKey, type TableRecord } from './records.js';
import type { RoutedInput } from './routed-input.js';

export interface RouterContext {
  readonly plan: Plan;
  readonly rules: TableRules;
  /** The records of the last run. */
  readonly saved: ReadonlyMap<string, unknown>;
  readonly state: State;
}

interface Linking {
  /** The transform needs state, whatever its key. */
  readonly remembers: boolean;
  /** The transform is not the one that made the present columns. */
  readonly byName: boolean;
  /** Every row of this source table has just been deleted. */
  readonly emptied: boolean;
}

/** Stops the whole pipeline: it is the file that has changed, and whoever changed it is there to see it. */
export function ruleChanged(message: string): TailraceError {
  return stop('route.changed', message, `Undo the change. Or: ${NEW_TABLE}`);
}

export function isRuleChange({ code }: TailraceError): boolean {
  return code === 'route.changed';
}

/** A sink table, and the source tables that fill it. */
export class RoutedTable {
  readonly topic: string;
  readonly name: string;
  /** By change topic. */
  readonly inputs = new Map<string, RoutedInput>();
  record: TableRecord;

  constructor(
    readonly context: RouterContext,
    table: TableName,
  ) {
    this.topic = routedTopic(context.plan.name, table);
    this.name = qualifiedName(table);
    const saved = context.saved.get(recordKey('table', this.topic)) as TableRecord | undefined;
    this.record = saved ?? {
      table,
      layout: NO_LAYOUT,
      stateful: false,
      written: false,
      history: {},
      formerKeys: [],
    };
    if (this.record.written) return;
    const feeds = (source: string): boolean =>
      context.rules.feeds(
        (context.saved.get(recordKey('input', this.topic, source)) as InputRecord).table,
        table,
      );
    this.record = { ...this.record, layout: withTables(this.record.layout, feeds) };
  }

  /** Fits the columns to a version of one source table. If that throws, nothing has changed. */
  link(input: RoutedInput, bound: BoundTransform, { remembers, byName, emptied }: Linking): void {
    const { table, history, formerKeys, layout: last } = this.record;
    const source = input.record.table;
    const shared = last.groups.some(({ topics }) => topics.some((topic) => topic !== input.topic));
    const written = this.record.written && (shared || !emptied);
    const stateful =
      this.record.stateful ||
      shared ||
      remembers ||
      !bound.keepsKey ||
      this.context.rules.mayMerge(source, table);
    if (written && stateful !== this.record.stateful) {
      throw ruleChanged(
        `The rows in ${this.name} were copied one for one, and the rules for ${qualifiedName(source)} now need to know where each came from.`,
      );
    }
    const layout = withOutputs(last, input.topic, bound, { byName, keyFixed: written });
    const respelled = written && !isDeepStrictEqual(keyForm(last.schema), keyForm(layout.schema));
    this.record = {
      table,
      layout,
      stateful,
      written,
      history: stateful ? withRevision(written ? history : {}, layout.schema) : {},
      formerKeys: written ? [...formerKeys, ...(respelled ? [last.schema] : [])] : [],
    };
  }

  wrote(): void {
    if (!this.record.written) this.record = { ...this.record, written: true };
  }

  listing(): TableListing {
    const { table, layout } = this.record;
    const inputs = [...this.inputs.values()].sort((a, b) => (a.topic < b.topic ? -1 : 1));
    const [trouble, ...more] = inputs.flatMap((input) => input.trouble ?? []);
    const others =
      more.length > 0
        ? ` ${more.length} more of its tables ${more.length > 1 ? 'are' : 'is'} in trouble too.`
        : '';
    return {
      table,
      topic: this.topic,
      schema: layout.schema.revision > 0 ? layout.schema : undefined,
      complete: inputs.every(({ record }) => record.complete),
      partitionBy: inputs.find(({ record }) => record.partitionBy)?.record.partitionBy,
      properties: inputs.find(({ record }) => record.properties)?.record.properties,
      trouble: trouble && { ...trouble, message: trouble.message + others },
    };
  }
}

function keyForm({ columns, key }: TableSchema): unknown {
  return key.map((index) => ({ ...columns[index]!, semantic: columns[index]!.semantic?.name }));
}
