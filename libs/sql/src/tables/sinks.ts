import { resultTopic, type SinkPlan, type SinkSpec } from '#model';
import type { PartitionField } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { atTable, type DeclaredTable } from './declared-table.js';
import { physicalSchema } from './metadata-columns.js';

/** Computed and VIRTUAL columns are not written. */
export function sinkPlanOf(script: Script, pipeline: string, table: DeclaredTable, spec: SinkSpec): SinkPlan {
  const { name, options } = table;
  const written = [...table.metadata.values()].find(({ virtual }) => !virtual);
  if (written)
    throw script.unsupported(written, 'writing METADATA columns', 'Add VIRTUAL, so that it is only read.');
  const schema = physicalSchema(table);
  if (!schema.key.length && !spec.changelog) {
    throw script.error(
      'sql.sink-key',
      name,
      `The sink table ${name.text} has no primary key, so its rows could not be updated or deleted.`,
      'Add PRIMARY KEY (…) NOT ENFORCED after its columns.',
    );
  }
  if (schema.key.length < table.schema.key.length) {
    throw script.unsupported(
      name,
      'writing a table whose key has a METADATA column',
      'Take that column out of the key.',
    );
  }
  const partitionBy = table.definition.partitionBy.map(partitionText);
  const sink: SinkPlan = {
    name: name.text,
    kind: spec.kind,
    topic: resultTopic(pipeline, name.text),
    schema,
    options,
    ...(spec.changelog && { changelog: true }),
    ...(partitionBy.length > 0 && { partitionBy }),
  };
  atTable(script, name, () => spec.validate?.(sink));
  return sink;
}

function partitionText({ column, transform }: PartitionField): string {
  if (!transform) return column.text;
  const operands = transform.width ? [transform.width, column] : [column];
  return `${transform.name.text.toLowerCase()}(${operands.map(({ text }) => text).join(', ')})`;
}
