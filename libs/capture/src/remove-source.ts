import type { SourcePlan } from '#model';
import { withConnector } from './check-source.js';
import { MirrorCache } from './mirror-cache.js';
import type { SourceContext, SourceDefinition } from './source-connector.js';

/**
 * Removes the source's cache under `home` and what capture made on the database server, and names the latter. Topics
 * and groups are the caller's to delete.
 */
export async function removeSource(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
  home: string,
): Promise<string[]> {
  await new MirrorCache(home, context.pipeline, source.name).remove();
  return withConnector(definition, source, context, (connector) => connector.remove());
}
