import { internalName, listingsTopic, type Plan, positionsTopic } from '#model';

export interface RouterTopics {
  /** The source's listings and marks. */
  readonly positions: string;
  /** The listings of the results. */
  readonly listings: string;
  /** Partition p has the columns and the offsets of task p's sink tables. */
  readonly records: string;
  /** Partition p has their claims. */
  readonly claims: string;
}

export function routerTopics(plan: Plan): RouterTopics {
  return {
    positions: positionsTopic(plan.name, plan.sources[0]!.name),
    listings: listingsTopic(plan),
    records: internalName(plan.name, 'routes'),
    claims: internalName(plan.name, 'claims'),
  };
}
