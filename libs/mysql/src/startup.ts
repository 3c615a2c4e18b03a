import type { SourceTable, TableOptions } from '#model';
import { parseGtids } from './gtids.js';

export const STARTUP = {
  mode: 'scan.startup.mode',
  file: 'scan.startup.specific-offset.file',
  offset: 'scan.startup.specific-offset.pos',
  gtids: 'scan.startup.specific-offset.gtid-set',
  millis: 'scan.startup.timestamp-millis',
} as const;

/** Where in the log a pipeline first starts. */
export type Startup =
  | { readonly at: 'present' | 'earliest' }
  | { readonly at: 'offset'; readonly file: string; readonly offset: number }
  | { readonly at: 'gtids'; readonly gtids: string }
  | { readonly at: 'time'; readonly millis: number };

const MODES = [
  'initial',
  'snapshot',
  'latest-offset',
  'earliest-offset',
  'specific-offset',
  'timestamp',
] as const;

export function startupOf(options: TableOptions): Startup {
  const given = (name: string, least: number): number => {
    options.text(name);
    return options.integer(name, least, least, Number.MAX_SAFE_INTEGER);
  };
  switch (options.choice(STARTUP.mode, MODES)) {
    case 'earliest-offset':
      return { at: 'earliest' };
    case 'timestamp':
      return { at: 'time', millis: given(STARTUP.millis, 0) };
    case 'specific-offset': {
      const gtids = options.optional(STARTUP.gtids)?.toLowerCase();
      if (gtids === undefined)
        return { at: 'offset', file: options.text(STARTUP.file), offset: given(STARTUP.offset, 4) };
      const parsed = parseGtids(gtids, !gtids.includes(':'))?.toString();
      if (parsed) return { at: 'gtids', gtids: parsed };
      throw options.error(
        STARTUP.gtids,
        'is not a set of GTIDs',
        'Copy it from gtid_executed, or on MariaDB from gtid_binlog_pos.',
      );
    }
    default:
      return { at: 'present' };
  }
}

/** A server's tables share one reader, and so one start. */
export function sharedStartup(tables: readonly SourceTable[]): Startup {
  const [first = { at: 'present' }, ...others] = tables.map(({ options }) => startupOf(options));
  const differing = tables[others.findIndex((other) => JSON.stringify(other) !== JSON.stringify(first)) + 1];
  if (differing === tables[0]) return first;
  throw differing!.options.error(
    STARTUP.mode,
    `starts at another place in the binlog than that of ${tables[0]!.name}, which shares its reader`,
    "Give both the same start, or give one a 'source.name' of its own.",
  );
}
