/** Settings that change Flink's results. Only the values that describe what Tailrace does are accepted. */
export const FIXED_SETTINGS = new Map<string, { readonly accepts: RegExp; readonly reason: string }>([
  ['table.exec.state.ttl', { accepts: /^0+\s*[a-z]*$/i, reason: 'rows never expire from a join or a group' }],
  ['execution.runtime-mode', { accepts: /^(streaming|automatic)$/i, reason: 'a pipeline always streams' }],
  ['execution.type', { accepts: /^streaming$/i, reason: 'a pipeline always streams' }],
  ['table.sql-dialect', { accepts: /^default$/i, reason: 'there is one dialect' }],
  [
    'table.exec.sink.not-null-enforcer',
    { accepts: /^error$/i, reason: 'a NULL in a NOT NULL column always stops the pipeline' },
  ],
  ['table.exec.sink.type-length-enforcer', { accepts: /^ignore$/i, reason: 'text is never cut or padded' }],
  [
    'table.exec.legacy-cast-behaviour',
    { accepts: /^disabled$/i, reason: 'a CAST that fails always stops the pipeline' },
  ],
  ['execution.savepoint.path', { accepts: /^$/, reason: "Flink's savepoints cannot be read" }],
  ['execution.state-recovery.path', { accepts: /^$/, reason: "Flink's savepoints cannot be read" }],
]);

/** Settings that only tune or deploy Flink. */
export const IDLE_SETTINGS = [
  'execution.attached',
  'execution.buffer-timeout',
  'execution.checkpointing.mode',
  'execution.checkpointing.timeout',
  'execution.result-mode',
  'execution.target',
  'pipeline.auto-watermark-interval',
  'pipeline.classpaths',
  'pipeline.jars',
  'pipeline.max-parallelism',
  'pipeline.object-reuse',
  'table.dml-sync',
  'table.dynamic-table-options.enabled',
  'table.exec.resource.default-parallelism',
  'table.exec.sink.keyed-shuffle',
  'table.exec.sink.upsert-materialize',
  'table.exec.source.cdc-events-duplicate',
  'table.exec.source.idle-timeout',
];

export const IDLE_PREFIXES = [
  'env.',
  'execution.checkpointing.',
  'heartbeat.',
  'high-availability',
  'jobmanager.',
  'kubernetes.',
  'metrics.',
  'pipeline.operator-chaining',
  'rest.',
  'restart-strategy',
  'sql-client.',
  'state.',
  'table.exec.mini-batch.',
  'table.optimizer.',
  'taskmanager.',
  'yarn.',
];
