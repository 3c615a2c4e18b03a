import { formatDate, formatDecimal } from '#model';
import type { Tape } from './tape.js';

const LONG = 'x'.repeat(490);

/** Few values, so that keys meet. The doubles add up exactly in any order, and two strings are too long for a state key. */
const TYPES = [
  { kind: 'int', ours: 'INT', type: { kind: 'INT' }, values: [1, 2, 0, 3, -3, 4] },
  { kind: 'int', ours: 'INT', type: { kind: 'INT' }, values: [1, 2, 0] },
  { kind: 'int', ours: 'BIGINT', type: { kind: 'BIGINT' }, values: [1n, 2n, 0n, 300n] },
  {
    kind: 'string',
    ours: 'STRING',
    theirs: 'text',
    type: { kind: 'STRING' },
    values: ['a', 'b', '', 'ab', 'B', 'é'],
  },
  {
    kind: 'decimal',
    ours: 'DECIMAL(6, 2)',
    type: { kind: 'DECIMAL', precision: 6, scale: 2 },
    values: [100n, 200n, 150n, -1n],
  },
  {
    kind: 'decimal',
    ours: 'DECIMAL(8, 1)',
    type: { kind: 'DECIMAL', precision: 8, scale: 1 },
    values: [10n, 15n, 0n, -25n],
  },
  { kind: 'int', ours: 'SMALLINT', type: { kind: 'SMALLINT' }, values: [1, 2, -1] },
  {
    kind: 'string',
    ours: 'STRING',
    theirs: 'text',
    type: { kind: 'STRING' },
    values: ['a', `${LONG}b`, `${LONG}a`, '😀', '\uff21'],
  },
  { kind: 'date', ours: 'DATE', type: { kind: 'DATE' }, values: [0, 19_000, -1] },
  {
    kind: 'double',
    ours: 'DOUBLE',
    theirs: 'float8',
    type: { kind: 'DOUBLE' },
    values: [1, 0, -0, 0.5, -2.25, 1024],
  },
  { kind: 'boolean', ours: 'BOOLEAN', type: { kind: 'BOOLEAN' }, values: [true, false] },
];
const KEY_TYPES = TYPES.filter(({ kind }) => kind !== 'double' && kind !== 'boolean');

export type Table = ReturnType<typeof drawTables>[number];

/** Each has a key of one or two columns, an INT for joins to fall back on, and some more columns. */
export function drawTables(tape: Tape) {
  return tape.some(1, 3, (index) => {
    const keys = tape.chance(25)
      ? [TYPES[1], tape.pick(KEY_TYPES)]
      : [tape.chance(40) ? tape.pick(KEY_TYPES) : TYPES[0]];
    const columns = [...keys, TYPES[1], ...tape.some(1, 3, () => tape.pick(TYPES))].map((type, at) => ({
      ...type,
      name: `${at < keys.length ? 'k' : 'v'}${at}`,
      nullable: at >= keys.length,
    }));
    return { name: `t${index}`, columns, key: [...keys.keys()] };
  });
}

export interface ChangeChoices {
  readonly table: number;
  readonly action: number;
  readonly values: readonly number[];
}

/** The changes of each transaction, and every row with the range of cuts at which it exists. */
export function playHistory(tables: readonly Table[], history: readonly (readonly ChangeChoices[])[]) {
  const versions = [];
  const live = tables.map(() => new Map());
  const transactions = history.map((choices, cut) => {
    const changes = [];
    for (const { table: number, action, values: drawnValues } of choices) {
      const values = Array.from({ length: 8 }, (_, at) => drawnValues[at] ?? 0);
      const [table, rows] = [tables[number % tables.length], live[number % tables.length]];
      const set = (row, exists) => {
        const key = table.key.map((at) => row[at]);
        if (rows.has(key.join())) rows.get(key.join()).until = cut;
        rows.delete(key.join());
        if (exists)
          rows.set(key.join(), versions[versions.push({ table, row, from: cut, until: history.length }) - 1]);
        changes.push({ table: table.name, key, row: exists ? row : null });
      };
      const drawn = table.columns.map(({ values: known, nullable }, at) =>
        nullable && values[at] % 7 === 6 ? null : known[values[at] % known.length],
      );
      const old = [...rows.values()][values.at(-1) % rows.size]?.row;
      const column = values.at(-2) % drawn.length;
      if (!old || action < 5 || cut === 0) set(drawn, true);
      else if (action < 7) set(old, false);
      else {
        // An update of one column. If that is in the key, it is a delete and an insert.
        if (table.key.includes(column)) set(old, false);
        set(old.with(column, drawn[column]), true);
      }
    }
    return changes;
  });
  const emptying = live.flatMap((rows) =>
    [...rows.values()].map(({ table, row }) => ({
      table: table.name,
      key: table.key.map((at) => row[at]),
      row: null,
    })),
  );
  return { transactions: [...transactions, emptying], versions };
}

/** As PostgreSQL writes it in JSON. */
export function plain(type, value) {
  if (value === null) return null;
  if (type.kind === 'ARRAY') return value.map((element) => plain(type.element, element));
  if (type.kind === 'ROW') return value.map((field, at) => plain(type.fields[at].type, field));
  if (type.kind === 'DECIMAL') return Number(formatDecimal(value, type.scale));
  if (type.kind === 'DATE') return formatDate(value);
  return typeof value === 'bigint' ? Number(value) : value;
}
