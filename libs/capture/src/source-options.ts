import type { OptionSpec, TableOptions } from '#model';

const CHUNK_SIZE = 'scan.incremental.snapshot.chunk.size';
const STARTUP_MODE = 'scan.startup.mode';
export const TRANSACTION_SIZE = 'transaction.max-size';

export function chunkSize(options: TableOptions): number {
  return options.integer(CHUNK_SIZE, 8096);
}

/** The bytes of events up to which a source transaction stays in one Kafka transaction. */
export function transactionSize(options: TableOptions): number {
  return options.size(TRANSACTION_SIZE, '32mb');
}

/** The default of `connect.timeout` is Flink's. */
export function connectTimeout(options: TableOptions): number {
  return options.duration('connect.timeout', '30s');
}

export function requireInitialMode(options: TableOptions): void {
  const mode = options.text(STARTUP_MODE, 'initial').trim().toLowerCase();
  if (mode === 'initial') return;
  const known = /^(snapshot|timestamp|(earliest|latest|specific|committed)-offset)$/.test(mode);
  throw options.error(
    STARTUP_MODE,
    known ? `asks for the mode '${mode}', which is not supported` : 'names no startup mode',
    "Write 'initial', which reads the existing rows and then the log.",
  );
}

function noEffect(reason: string): OptionSpec {
  return { use: 'no-effect', reason };
}

function refused(reason: string, remedy: string): OptionSpec {
  return { use: 'refused', reason, remedy };
}

const keysetChunks = noEffect('chunks follow the whole primary key, each starting where the last one ended');
const noTuning = noEffect('Tailrace does not run Debezium, and this only tunes it');

/** Flink CDC's options that all its relational sources take. A connector spreads them into its spec. */
export const sharedSourceOptions: Readonly<Record<string, OptionSpec>> = {
  [STARTUP_MODE]: { use: 'honoured', validate: requireInitialMode },
  [CHUNK_SIZE]: { use: 'honoured', validate: chunkSize },
  [TRANSACTION_SIZE]: { use: 'honoured', serverScope: true, validate: transactionSize },
  'connect.timeout': { use: 'honoured', serverScope: true, validate: connectTimeout },
  'connect.max-retries': noEffect('an outage is retried until it ends'),
  'connection.pool.size': noEffect('a source reads at most four tables at once'),
  'scan.incremental.snapshot.enabled': noEffect('snapshots are always read in chunks, without locks'),
  'scan.incremental.snapshot.chunk.key-column': keysetChunks,
  'scan.incremental.snapshot.unbounded-chunk-first.enabled': keysetChunks,
  'chunk-key.even-distribution.factor.upper-bound': keysetChunks,
  'chunk-key.even-distribution.factor.lower-bound': keysetChunks,
  'chunk-meta.group.size': keysetChunks,
  'scan.incremental.snapshot.backfill.skip': noEffect('every chunk is reconciled with the log'),
  'scan.incremental.close-idle-reader.enabled': noEffect('a source has one reader, which follows the log'),
  'scan.snapshot.fetch.size': noEffect(`rows are fetched by the chunk; see '${CHUNK_SIZE}'`),
  'scan.newly-added-table.enabled': noEffect('a table that is added to the pipeline is always read'),
  'debezium.*': refused(
    'Tailrace does not run Debezium, and ignoring this setting could change the result',
    'Remove the option.',
  ),
  'debezium.snapshot.mode': refused(
    'Tailrace does not run Debezium, and always reads the existing rows first',
    `Remove the option; '${STARTUP_MODE}' takes its place.`,
  ),
  'debezium.snapshot.locking.mode': noEffect('snapshots take no locks'),
  'debezium.database.server.name': noEffect("topics are named by 'pipeline.name' and 'source.name'"),
  'debezium.database.history*': noTuning,
  'debezium.schema.history.*': noTuning,
  'debezium.connect.*': noTuning,
  'debezium.heartbeat.interval.ms': noTuning,
  'debezium.max.batch.size': noTuning,
  'debezium.max.queue.size*': noTuning,
  'debezium.min.row.count.to.stream.results': noTuning,
  'debezium.poll.interval.ms': noTuning,
  'debezium.snapshot.fetch.size': noTuning,
  'debezium.snapshot.max.threads': noTuning,
};
