import { outage, requireFormat, sleep, stop, type TailraceError } from '#model';
import type { Session } from './connection.js';
import { serverName, START_OVER } from './errors.js';
import { parseLsn, type Position, POSITION_VERSION } from './position.js';
import type { Settings } from './settings.js';

/** How long a reader that has just ended is given to let go of the slot. */
const RELEASE_MILLIS = 3000;

interface SlotState {
  /** Null while the slot is being made. */
  readonly confirmed: string | null;
  readonly lost: boolean;
  readonly pid: number | null;
  /** The `application_name` of the session that holds it. */
  readonly holder: string | null;
}

/** What a reader of `position` calls itself to the server. */
export function readerName({ reader }: Position): string {
  return `tailrace ${reader}`;
}

export async function systemIdentifier(session: Session): Promise<string> {
  return (await session.one<{ id: string }>('SELECT system_identifier::text AS id FROM pg_control_system()'))
    .id;
}

export function logGone(what: string): TailraceError {
  return stop(
    'postgres.position-lost',
    `${what}, so the changes since the saved position cannot be read.`,
    START_OVER,
  );
}

export class Slot {
  constructor(
    private readonly session: Session,
    private readonly settings: Settings,
  ) {}

  /** Replaces any slot that an earlier attempt left. The server first waits for the open transactions to end. */
  async create(): Promise<string> {
    await this.drop();
    await this.session.query('SET lock_timeout = 0');
    const { lsn } = await this.session.one<{ lsn: string }>(
      "SELECT lsn FROM pg_create_logical_replication_slot($1, 'pgoutput')",
      [this.settings.slot],
    );
    await this.session.query('RESET lock_timeout');
    return lsn;
  }

  async drop(): Promise<boolean> {
    if (!(await this.release(undefined))) return false;
    await this.session.query('SELECT pg_drop_replication_slot($1)', [this.settings.slot]);
    return true;
  }

  /**
   * Stops unless the slot still has everything after `position`, and gives its confirmed position. That may be
   * older than the last one acknowledged, since the server saves it lazily; a later one means a gap.
   */
  async verify(position: Position): Promise<bigint> {
    requireFormat('The saved PostgreSQL position', position.version, POSITION_VERSION);
    const server = serverName(this.settings);
    if ((await systemIdentifier(this.session)) !== position.system) {
      throw stop(
        'postgres.other-server',
        `The saved position belongs to another cluster than ${server}.`,
        `Point 'hostname' and 'port' at the original server. Or: ${START_OVER}`,
      );
    }
    const slot = `The replication slot ${this.settings.slot}`;
    const state = await this.#state();
    if (!state?.confirmed) throw logGone(`${slot} was dropped`);
    if (state.lost) throw logGone(`${slot} was invalidated by the server (see max_slot_wal_keep_size)`);
    const confirmed = parseLsn(state.confirmed);
    if (confirmed > parseLsn(position.lsn))
      throw logGone(`${slot} was recreated or advanced to ${state.confirmed}, past ${position.lsn}`);
    const { ahead } = await this.session.one<{ ahead: boolean }>(
      'SELECT $1::pg_lsn > pg_current_wal_insert_lsn() AS ahead',
      [position.lsn],
    );
    if (ahead) throw logGone(`${server} was restored to a point before ${position.lsn}`);
    return confirmed;
  }

  /**
   * Waits until nobody holds the slot, and tells whether it exists. A holder named `predecessor` is ended: only
   * one instance at a time owns the position that gives this name. Any other reader is left alone.
   */
  async release(predecessor: string | undefined): Promise<boolean> {
    const deadline = Date.now() + RELEASE_MILLIS;
    for (;;) {
      const state = await this.#state();
      if (!state?.pid) return state !== undefined;
      const ours = state.holder === predecessor;
      if (Date.now() > deadline) throw this.#inUse(state, ours);
      if (ours) await this.session.query('SELECT pg_terminate_backend($1)', [state.pid]);
      await sleep(50);
    }
  }

  #inUse({ pid, holder, confirmed }: SlotState, ours: boolean): TailraceError {
    const message = `The replication slot ${this.settings.slot} is in use by the server process ${pid} (${holder || 'unnamed'}).`;
    if (ours || !confirmed) return outage('postgres.slot-busy', message, 'Wait for that process to end.');
    return stop(
      'postgres.slot-in-use',
      message,
      "Stop that reader. If it is another deployment of this pipeline, give one of the two another 'pipeline.name'.",
    );
  }

  async #state(): Promise<SlotState | undefined> {
    const [state] = await this.session.query<SlotState>(
      `SELECT confirmed_flush_lsn AS confirmed, active_pid AS pid, application_name AS holder,
         wal_status = 'lost' OR to_jsonb(s) ->> 'invalidation_reason' IS NOT NULL AS lost
       FROM pg_replication_slots s LEFT JOIN pg_stat_activity a ON a.pid = s.active_pid WHERE slot_name = $1`,
      [this.settings.slot],
    );
    return state;
  }
}
