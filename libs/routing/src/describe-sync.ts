import { type Plan, qualifiedName, type Transform } from '#model';

/** A YAML pipeline's rules, a line for each. */
export function describeSync({ sync, sources: [source] }: Plan): string[] {
  if (!sync) return [];
  const { routes, transforms, firstMatch } = sync.rules;
  const { excluded } = source!.whole!;
  const { behavior, excluded: events } = sync.schemaChanges;
  return [
    `Read ${source!.tables.map(({ table }) => qualifiedName(table)).join(', ')}`,
    ...(excluded.length > 0 ? [`Leave out ${excluded.map(qualifiedName).join(', ')}`] : []),
    ...transforms.map((transform) => `Transform ${transform.tables}: ${describeTransform(transform)}`),
    ...routes.map(
      ({ tables, sinkTable }, index) =>
        `${firstMatch && index > 0 ? 'Else route' : 'Route'} ${tables} to ${sinkTable}`,
    ),
    `Write to ${sync.sink.kind}, from the ${sync.direct ? 'change' : 'result'} topics`,
    `Schema changes: ${behavior}${events.length > 0 ? `, without ${events.join(', ')}` : ''}`,
  ];
}

function describeTransform({ projection = '*', filter, key, partitionBy, softDelete }: Transform): string {
  return [
    projection,
    filter && `where ${filter}`,
    key && `keyed by ${key.join(', ')}`,
    partitionBy && `partitioned by ${partitionBy.join(', ')}`,
    softDelete && 'keeping deleted rows',
  ]
    .filter(Boolean)
    .join('; ')
    .replace(/\s+/g, ' ');
}
