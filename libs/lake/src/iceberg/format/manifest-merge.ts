import { liveCount, type Manifest } from './manifest-list.js';

const FAN_IN = 8;
/** A manifest of this many files is left alone. */
const FULL = FAN_IN ** 3;
/** Removing a file rewrites its manifest, so this bounds the cost of that. */
export const MOST_ENTRIES = 2 * FULL;

/**
 * The manifests that the next snapshot should merge: any eight or more of one kind and of about one size. As the table
 * grows, a file's entry is thus copied three times at most, and few manifests are less than full.
 */
export function dueForMerging(manifests: readonly Manifest[]): Manifest[] {
  const tiers = new Map<string, Manifest[]>();
  for (const manifest of manifests) {
    const files = liveCount(manifest) ?? FULL;
    if (files >= FULL) continue;
    const tier = `${manifest.content} ${manifest.specId} ${files.toString(FAN_IN).length}`;
    if (!tiers.get(tier)?.push(manifest)) tiers.set(tier, [manifest]);
  }
  return [...tiers.values()].filter((tier) => tier.length >= FAN_IN).flat();
}
