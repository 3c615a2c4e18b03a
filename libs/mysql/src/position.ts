import { gtidsContain } from './gtids.js';

export const VERSION = 1;

/** A point in one server's binlog. */
export interface BinlogPlace {
  /** `Server.identity`. */
  readonly server: string;
  readonly file: string;
  /** May pass 2^32. */
  readonly offset: number;
  /** When the file was begun, in seconds. It tells the file from a namesake after RESET MASTER or a restore. */
  readonly begun?: number | undefined;
}

export interface Position {
  readonly version: number;
  /** Missing from a failover until the reader is past all that it had already seen on the old server. */
  readonly place?: BinlogPlace | undefined;
  /** Missing if any transaction has no GTID. */
  readonly gtids?: string | undefined;
}

export function placeReached(
  place: Omit<BinlogPlace, 'server'>,
  target: Omit<BinlogPlace, 'server'>,
): boolean {
  return (fileNumber(place.file) - fileNumber(target.file) || place.offset - target.offset) >= 0;
}

export function reached(position: Position, target: Position): boolean {
  if (target.place && position.place?.server === target.place.server)
    return placeReached(position.place, target.place);
  // A head's GTIDs can lag behind its place, so a reader that has no place yet has not surely reached it.
  return (position.place !== undefined || !target.place) && gtidsContain(position.gtids, target.gtids);
}

export function describePosition({ place, gtids }: Position): string {
  return place ? `${place.file}:${place.offset}` : `the GTIDs ${gtids}`;
}

/** The suffix grows past six digits, so names do not sort. */
function fileNumber(file: string): number {
  return Number(file.slice(file.lastIndexOf('.') + 1));
}
