/** A point between two transactions. Those whose commit record starts at or after `lsn` come after it. */
export interface Position {
  readonly version: number;
  /** The cluster's system identifier. */
  readonly system: string;
  /** Rises when a standby is promoted or a backup is restored. */
  readonly timeline: number;
  /** Made with the slot. Every reader that descends from this position shows it to the server, and no other does. */
  readonly reader: string;
  /** Stands for the publication's contents, once no writer from before their last change is left. */
  readonly members: string;
  readonly lsn: string;
}

export const POSITION_VERSION = 1;

export function parseLsn(text: string): bigint {
  const [high, low] = text.split('/');
  return (BigInt(`0x${high}`) << 32n) | BigInt(`0x${low}`);
}

export function formatLsn(lsn: bigint): string {
  return `${(lsn >> 32n).toString(16)}/${(lsn & 0xffff_ffffn).toString(16)}`.toUpperCase();
}
