// Functions that people will try, and what to write instead.

type Refusal = readonly [names: string, what: (name: string) => string, remedy: string];

const named = (name: string): string => `the function ${name}`;
const aggregate = (name: string): string => `the aggregate ${name}`;
const unstable = (name: string): string =>
  `${name}, which would give a row another value each time it is replayed`;

const REFUSALS: readonly Refusal[] = [
  [
    'NOW CURRENT_TIMESTAMP CURRENT_DATE CURRENT_TIME LOCALTIME LOCALTIMESTAMP CURRENT_ROW_TIMESTAMP PROCTIME SYSDATE UNIX_TIMESTAMP',
    (name) => unstable(name === 'UNIX_TIMESTAMP' ? 'UNIX_TIMESTAMP()' : name),
    "For the time of a row's last change, declare op_ts TIMESTAMP_LTZ(3) METADATA VIRTUAL in its table. Or write a fixed time.",
  ],
  ['RAND RAND_INTEGER RANDOM UUID', unstable, "Derive it from the row's key, as in MD5(CAST(id AS STRING))."],
  [
    'STDDEV STDDEV_POP STDDEV_SAMP VARIANCE VAR_POP VAR_SAMP',
    aggregate,
    'Compute it from COUNT(x), SUM(x) and SUM(x * x).',
  ],
  ['FIRST_VALUE LAST_VALUE', aggregate, 'Write ARRAY_AGG(x ORDER BY y)[1].'],
  ['COLLECT JSON_OBJECTAGG', aggregate, 'Write ARRAY_AGG.'],
  ['JSON_ARRAYAGG', aggregate, 'Write JSON_STRING(ARRAY_AGG(x)).'],
  ['GROUP_CONCAT STRING_AGG', aggregate, 'Write LISTAGG.'],
  [
    'TUMBLE HOP SESSION CUMULATE TUMBLE_START TUMBLE_END HOP_START HOP_END SESSION_START SESSION_END',
    (name) => `window functions (${name})`,
    'Group by FLOOR(time TO HOUR), or another unit.',
  ],
  [
    'MAP STR_TO_MAP MAP_KEYS MAP_VALUES MAP_ENTRIES MAP_FROM_ARRAYS MAP_UNION',
    named,
    'There is no MAP type: use a ROW, or JSON text.',
  ],
  [
    'PARSE_URL TYPEOF HASH_CODE PARSE_JSON TRY_PARSE_JSON',
    named,
    'Write it in JavaScript, with CREATE FUNCTION.',
  ],
  ['LENGTH LEN', named, 'Write CHAR_LENGTH.'],
  ['NVL ISNULL', named, 'Write COALESCE.'],
  ['DATEDIFF DATE_DIFF', named, 'Write TIMESTAMPDIFF(DAY, earlier, later).'],
  ['DATE_SUB', named, "Subtract one such as INTERVAL '1' DAY."],
  ['DATE_TRUNC', named, 'Write FLOOR(time TO DAY), or another unit.'],
  ['DATE', named, 'Write CAST(time AS DATE).'],
  ['DAY', named, 'Write DAYOFMONTH.'],
  ['TO_CHAR', named, 'Write DATE_FORMAT.'],
  ['STR_TO_DATE', named, 'Write TO_DATE or TO_TIMESTAMP.'],
  ['JSON_EXTRACT JSON_UNQUOTE GET_JSON_OBJECT', named, 'Write JSON_VALUE or JSON_QUERY.'],
  ['SPLIT_PART SUBSTRING_INDEX', named, 'Write SPLIT_INDEX, which counts from 0.'],
];

export function refusalOf(name: string): readonly [what: string, remedy: string] | undefined {
  const refusal = REFUSALS.find(([names]) => names.split(' ').includes(name));
  return refusal && [refusal[1](name), refusal[2]];
}
