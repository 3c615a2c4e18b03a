import { once } from 'node:events';
import stringWidth from 'string-width';
import { type Column, isNumeric, jsonRowWriter, type Row, valueText } from '#model';

export interface Result {
  readonly columns: readonly Column[];
  readonly rows: AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;
}

/** Columns are as wide as these first rows need. A longer value further down sticks out, and is never cut. */
const MEASURED_ROWS = 1000;
const WIDEST = 60;

/** A result whose columns are all text. */
export function textResult(names: readonly string[], rows: readonly Row[]): Result {
  return { columns: names.map((name) => ({ name, type: { kind: 'STRING' }, nullable: true })), rows: [rows] };
}

/** An array with an object for each row. */
export async function printJson({ columns, rows }: Result): Promise<void> {
  const objectOf = jsonRowWriter(columns, { timestampSeparator: 'T', omitNulls: false });
  let count = 0;
  for await (const batch of rows)
    await write(batch.map((row) => `${count++ ? ',' : '['}\n${objectOf(row)}`).join(''));
  await write(count ? '\n]\n' : '[]\n');
}

export async function printTable({ columns, rows }: Result): Promise<void> {
  const names = columns.map(({ name }) => valueText({ kind: 'STRING' }, name));
  let held: string[][] = [];
  let frame: Frame | undefined;
  let count = 0;
  const release = async (): Promise<Frame> => {
    if (!frame) {
      frame = frameOf(columns, [names, ...held]);
      await write(frame.rule + frame.line(names) + frame.rule);
    }
    await write(held.map(frame.line).join(''));
    held = [];
    return frame;
  };
  for await (const batch of rows) {
    for (const row of batch) held.push(columns.map(({ type }, at) => valueText(type, row[at]!)));
    count += batch.length;
    if (count >= MEASURED_ROWS) await release();
  }
  const { rule } = await release();
  await write(`${count ? rule : ''}${count} ${count === 1 ? 'row' : 'rows'}\n`);
}

interface Frame {
  readonly rule: string;
  readonly line: (cells: readonly string[]) => string;
}

function frameOf(columns: readonly Column[], lines: readonly (readonly string[])[]): Frame {
  const widths = columns.map((_, at) =>
    lines.reduce((widest, cells) => Math.max(widest, Math.min(WIDEST, widthOf(cells[at]!))), 0),
  );
  const padded = (cell: string, at: number): string => {
    const gap = ' '.repeat(Math.max(0, widths[at]! - widthOf(cell)));
    return isNumeric(columns[at]!.type) ? gap + cell : cell + gap;
  };
  return {
    rule: `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+\n`,
    line: (cells) => `| ${cells.map(padded).join(' | ')} |\n`,
  };
}

function widthOf(text: string): number {
  return /[^ -~]/.test(text) ? stringWidth(text) : text.length;
}

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}
