import type { SinkBatch, SinkConnector, SinkStore } from '#delivery';
import { type Column, type Row, type SinkPlan, type TableOptions, valueText } from '#model';

/** Prints each change as Flink does: `+I[1, a]`, `-U[1, a]` then `+U[1, b]`, `-D[1, b]`. */
export function printStore(options: TableOptions): SinkStore {
  const stream = options.boolean('standard-error', false) ? process.stderr : process.stdout;
  const enabled = options.boolean('print.enabled', true);
  const table = (plan: SinkPlan): SinkConnector => {
    const label = plan.table ? plan.name : options.optional('print-identifier');
    return {
      resume: () => Promise.resolve({ id: 'print' }),
      intact: () => Promise.resolve(true),
      async write(batch) {
        const lines = enabled ? linesOf(batch).map((line) => `${label ? `${label}> ` : ''}${line}\n`) : [];
        await new Promise((written) => stream.write(lines.join(''), written));
        return { superseded: [] };
      },
      close: () => Promise.resolve(),
    };
  };
  return { commitMillis: 200, check: () => Promise.resolve(), table, close: () => Promise.resolve() };
}

function linesOf({ keyColumns, schema, changes }: SinkBatch): string[] {
  const line = (kind: string, row: Row, columns: readonly Column[] = schema!.columns): string =>
    `${kind}[${columns.map(({ type }, at) => valueText(type, row[at]!, 'null')).join(', ')}]`;
  return changes.flatMap(({ key, row, event }) => {
    const before = event?.before;
    if (!row) return before ? line('-D', before) : line('-D', key, keyColumns);
    return before ? [line('-U', before), line('+U', row)] : line(event?.op === 'u' ? '+U' : '+I', row);
  });
}
