import { stop } from '#model';
import type { InputMark, MarkFollower } from './mark-follower.js';

/** Each change topic's offsets, by partition. */
export type Cut = Readonly<Record<string, readonly number[]>>;

/**
 * The marks that are past the last cut, or undefined if no epoch is due. The first epoch waits for every snapshot, so
 * that no row shows without its match.
 */
export function marksPast(last: Cut | undefined, follower: MarkFollower): InputMark[] | undefined {
  const marks = [...follower.marks.values()];
  if (!last) return follower.loaded && marks.every((mark) => follower.isDefined(mark)) ? marks : undefined;
  const steps = ({ topic, ends }: InputMark): number[] =>
    ends.map((end, partition) => end - (last[topic]?.[partition] ?? 0));
  const rewound = marks.find((mark) => steps(mark).some((step) => step < 0));
  if (rewound) {
    throw stop(
      'query.input-rewound',
      `The topic ${rewound.topic} now ends before what was already read from it, so it was deleted or lost records.`,
      'Run "tailrace reset" on the pipeline and start it again.',
    );
  }
  const moved = marks.filter((mark) => steps(mark).some((step) => step > 0));
  return moved.length > 0 ? moved : undefined;
}
