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
import { NEW_TABLE, NO_LAYOUT, withOutputs } from '../rows/result-layout.js';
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
    const links = Object.entries(this.record.layout.links).filter(([source]) =>
      context.rules.feeds(
        (context.saved.get(recordKey('input', this.topic, source)) as InputRecord).table,
        table,
      ),
    );
    this.record = { ...this.record, layout: { ...this.record.layout, links: Object.fromEntries(links) } };
  }

  /** Fits the columns to a version of one source table. If that throws, nothing has changed. */
  link(
    input: RoutedInput,
    bound: BoundTransform,
    { remembers, byName }: { remembers: boolean; byName: boolean },
  ): void {
    const { table, written, history, formerKeys, layout: last } = this.record;
    const source = input.record.table;
    const merges =
      this.context.rules.mayMerge(source, table) ||
      Object.keys(last.links).some((topic) => topic !== input.topic);
    const stateful = this.record.stateful || merges || remembers || !bound.keepsKey;
    if (written && stateful !== this.record.stateful) {
      const message = `The rows in ${this.name} were copied one for one, and the rules for ${qualifiedName(source)} now need to know where each came from.`;
      if (merges || byName) throw ruleChanged(message);
      throw stop('route.key-changed', `Its primary key has changed. ${message}`, NEW_TABLE);
    }
    const layout = withOutputs(last, input.topic, bound, { byName, keyFixed: written });
    const rekeyed = written && !isDeepStrictEqual(keyForm(last.schema), keyForm(layout.schema));
    this.record = {
      ...this.record,
      layout,
      stateful,
      history: stateful ? withRevision(written ? history : {}, layout.schema) : history,
      formerKeys: rekeyed ? [...formerKeys, last.schema] : formerKeys,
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
