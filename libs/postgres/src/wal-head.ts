// The log is sent only as far as it is flushed, and an asynchronous commit is visible before that. So the head is the
// insert position, once the flush has passed it. But the last records may belong to no commit (an open transaction,
// or pages that a query tidied), and an idle server leaves those unflushed for many seconds. Every commit is flushed
// within three times wal_writer_delay, so after that time the end of the flushed records will do.
import { backoff, sleep } from '#model';
import type { Session } from './connection.js';
import { parseLsn } from './position.js';

const MARGIN_MILLIS = 400;
const PAGE_HEADER = 24n;
const SEGMENT_HEADER = 40n;

export interface WalSample {
  /** Equal snapshots see the same transactions. */
  readonly snapshot: string;
  readonly inserted: string;
  readonly written: string;
  readonly flushed: string;
}

/** As the first query of a transaction, this describes the transaction's own view. */
export function sampleWal(session: Session): Promise<WalSample> {
  return session.one(
    `SELECT pg_current_snapshot()::text AS snapshot, pg_current_wal_insert_lsn() AS inserted,
       pg_current_wal_lsn() AS written, pg_current_wal_flush_lsn() AS flushed`,
  );
}

interface WalLayout {
  readonly page: number;
  readonly segment: number;
  readonly writerDelay: number;
}

/** After a record that fills its page, the insert position is past the next page's header, where no record ends. */
export function recordEnd(inserted: bigint, { page, segment }: Omit<WalLayout, 'writerDelay'>): bigint {
  const offset = inserted % BigInt(page);
  const header = inserted % BigInt(segment) < page ? SEGMENT_HEADER : PAGE_HEADER;
  return offset <= header ? inserted - offset : inserted;
}

export class WalHead {
  #layout: WalLayout | undefined;
  #last: { snapshot: string; lsn: bigint } | undefined;

  constructor(private readonly slot: string) {}

  /** A position that the log reaches unaided, at or after every transaction that `sample` saw. */
  async after(session: Session, sample: WalSample): Promise<bigint> {
    if (this.#last?.snapshot === sample.snapshot) return this.#last.lsn;
    const lsn = await this.#awaitFlush(session, sample);
    this.#last = { snapshot: sample.snapshot, lsn };
    return lsn;
  }

  async #awaitFlush(session: Session, sample: WalSample): Promise<bigint> {
    const layout = (this.#layout ??= await session.one<WalLayout>(
      `SELECT wal_block_size AS page, bytes_per_wal_segment AS segment,
         (SELECT setting::int FROM pg_settings WHERE name = 'wal_writer_delay') AS "writerDelay"
       FROM pg_control_init()`,
    ));
    const end = recordEnd(parseLsn(sample.inserted), layout);
    let quietSince = performance.now();
    let now = sample;
    for (let attempt = 0; parseLsn(now.flushed) < end; attempt++) {
      const quiet = performance.now() - quietSince > 3 * layout.writerDelay + MARGIN_MILLIS;
      await sleep(backoff(attempt, 2, 50));
      const { flushed } = now;
      now = await sampleWal(session);
      if (now.flushed !== flushed || now.written !== flushed) quietSince = performance.now();
      else if (quiet) return (await this.#flushedEnd(session, parseLsn(flushed), layout)) ?? end;
    }
    return end;
  }

  /** A flush of whole pages may cut a record. The slot's sender, while it waits, knows where the last whole one ends. */
  async #flushedEnd(session: Session, flushed: bigint, { page }: WalLayout): Promise<bigint | undefined> {
    if (flushed % BigInt(page) !== 0n) return flushed;
    const [sender] = await session.query<{ sent: string }>(
      `SELECT sent_lsn AS sent FROM pg_replication_slots JOIN pg_stat_replication ON pid = active_pid
       JOIN pg_stat_activity USING (pid) WHERE slot_name = $1 AND lower(wait_event) = 'walsenderwaitforwal'`,
      [this.slot],
    );
    return sender && parseLsn(sender.sent);
  }
}
