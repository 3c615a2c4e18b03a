import type { SourcePlan } from '#model';
import { withConnector } from './check-source.js';
import type { SourceContext, SourceDefinition } from './source-connector.js';

/** Removes what capture made on the database server, and names each thing. Topics and caches are the caller's. */
export function removeSource(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
): Promise<string[]> {
  return withConnector(definition, source, context, (connector) => connector.remove());
}
