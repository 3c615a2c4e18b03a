import { qualifiedName, type TableListing, type Transform } from '#model';
import { digest, type InputRecord, type Progress, recordKey, ruleOf } from './records.js';
import { type RoutedTable, ruleChanged } from './routed-table.js';

export interface Resumed {
  readonly record: InputRecord;
  readonly progress: Progress;
  /** Whether its transform has changed since the last run, so that its topic is read again from the start. */
  readonly rebuilds: boolean;
}

/** Whether the transform is evaluated on a row's old values when the row goes. */
export function recallsRows({ projection = '', filter, softDelete = false }: Partial<Transform>): boolean {
  return softDelete || (filter !== undefined && /__data_event_type__|row_kind/.test(projection + filter));
}

/** Where a source table starts from. Throws if its transform has changed in a way that reading it again cannot mend. */
export function resumeInput(
  sink: RoutedTable,
  { table, topic, complete }: TableListing,
  transform: Partial<Transform>,
): Resumed {
  const { plan, saved } = sink.context;
  const rule = ruleOf(plan.sync!.rules, transform);
  const record = saved.get(recordKey('input', sink.topic, topic)) as InputRecord | undefined;
  const progress = saved.get(recordKey('progress', sink.topic, topic)) as Progress | undefined;
  if (progress?.rule === rule) return { record: record!, progress, rebuilds: false };

  const keyRule = digest([transform.key, transform.softDelete, recallsRows(transform) && transform.filter]);
  const begun = sink.record.written && !!progress?.offsets.some((offset) => offset > 0);
  if (begun && record!.keyRule !== keyRule) {
    throw ruleChanged(
      `The transform of ${qualifiedName(table)} no longer gives its rows the keys, or the deletes, that they have in ${sink.name}.`,
    );
  }
  return {
    record: { history: {}, ...record, table, keyRule, complete, version: undefined },
    progress: { rule, offsets: Array<number>(plan.partitions).fill(0), listed: -1, faults: [] },
    rebuilds: begun,
  };
}
