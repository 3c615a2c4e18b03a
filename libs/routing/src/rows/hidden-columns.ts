import { randomUUID } from 'node:crypto';
import type { DataType, Expression, Row, Rules, TableName, Value } from '#model';
import type { Vocabulary } from '#sql';

/** The change that a row is evaluated for. `op` is Debezium's letter, or `-u` for the row that an update replaces. */
export interface Occasion {
  readonly op: string;
  readonly time: number;
}

const STRING: DataType = { kind: 'STRING' };
const BIGINT: DataType = { kind: 'BIGINT' };
const INSTANT: DataType = { kind: 'TIMESTAMP_LTZ', precision: 3 };
const ROW_KINDS: Readonly<Record<string, string>> = { r: '+I', c: '+I', u: '+U', '-u': '-U', d: '-D' };
const CLOCKS: Readonly<Record<string, DataType>> = {
  NOW: INSTANT,
  CURRENT_TIMESTAMP: INSTANT,
  LOCALTIMESTAMP: { kind: 'TIMESTAMP', precision: 3 },
  CURRENT_DATE: { kind: 'DATE' },
  CURRENT_TIME: { kind: 'TIME', precision: 0 },
  LOCALTIME: { kind: 'TIME', precision: 0 },
};

export function vocabularyOf(functions: Rules['functions']): Vocabulary {
  return { functions, given: ['UUID', 'UNIX_TIMESTAMP', ...Object.keys(CLOCKS)] };
}

/** Metadata, the clock and random ids. Those that a transform reads are appended to each row as columns. */
export class HiddenColumns {
  readonly #readers: ((occasion: Occasion, now: number) => Value)[] = [];

  constructor(
    private readonly rules: Rules,
    private readonly table: TableName,
    private readonly width: number,
  ) {}

  metadata(name: string): Expression | undefined {
    const origin = Object.hasOwn(this.rules.metadata, name) ? this.rules.metadata[name] : undefined;
    switch (origin) {
      case undefined:
        return undefined;
      case 'row-kind':
        return this.#add(STRING, ({ op }) => ROW_KINDS[op]!);
      case 'time':
        return this.#add(BIGINT, ({ op, time }) => (op === 'r' ? 0n : BigInt(time)));
      default: {
        const value =
          typeof origin === 'object'
            ? origin.text
            : origin === 'table'
              ? this.table.name
              : this.table.namespace;
        return { kind: 'literal', value, type: STRING };
      }
    }
  }

  given(name: string): Expression {
    if (name === 'UUID') return this.#add(STRING, () => randomUUID());
    if (name === 'UNIX_TIMESTAMP') return this.#add(BIGINT, (_, now) => BigInt(Math.floor(now / 1000)));
    const operand = this.#add(INSTANT, (_, now) => BigInt(now) * 1_000_000n);
    return { kind: 'cast', operand, type: CLOCKS[name]!, timeZone: this.rules.timeZone };
  }

  extend(row: Row, occasion: Occasion): Row {
    if (this.#readers.length === 0) return row;
    const now = Date.now();
    return [...row, ...this.#readers.map((read) => read(occasion, now))];
  }

  #add(type: DataType, read: (occasion: Occasion, now: number) => Value): Expression {
    return { kind: 'column', index: this.width + this.#readers.push(read) - 1, type };
  }
}
