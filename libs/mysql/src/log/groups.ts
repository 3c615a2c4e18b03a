import type { TailraceError } from '#model';
import { translate } from '../errors.js';
import type { Position } from '../position.js';
import { readHead } from '../server.js';
import type { Source } from '../source.js';
import { dumpLog } from './dump.js';
import { GroupAssembler, type Step } from './group-assembler.js';
import type { Group } from './group.js';

/** The steps of the log after a position, in lazy batches. Finish each batch before asking for the next. */
export async function* readSteps(
  source: Source,
  from: Position,
  follow: boolean,
): AsyncGenerator<Iterable<Step>, void> {
  const here = from.place?.server === source.server.identity;
  const start = here ? from : { ...from, place: undefined };
  // On another server, transactions that were already read may lie anywhere before its present end.
  const overlapEnd = here ? undefined : (await readHead(source.connections, source.server)).place;
  const assembler = new GroupAssembler(source.server, start, overlapEnd);
  for await (const raws of dumpLog(source, start, follow)) yield assembler.read(raws);
}

/** The groups from a position to the present end of the log, on a connection of their own. */
export async function* scanLog(source: Source, from: Position): AsyncGenerator<Group, void> {
  for await (const steps of readSteps(source, from, false))
    for (const { group, event } of steps) if (!event) yield group;
}

/** For a dump that ends before it should. A server that shuts down ends one as if the binlog ended there. */
export function dumpEnded({ connections }: Source): TailraceError {
  return translate(new Error('it ended the dump of its binlog'), connections.settings);
}
