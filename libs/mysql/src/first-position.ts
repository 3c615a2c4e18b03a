import { stop, type TailraceError } from '#model';
import { awaitCommitted } from './commit-barrier.js';
import type { Group } from './log/group.js';
import { scanLog } from './log/groups.js';
import { describePosition, placeReached, type Position, VERSION } from './position.js';
import { requireResumable } from './resumption.js';
import { binlogFiles, readHead } from './server.js';
import type { Source } from './source.js';
import { type Startup, STARTUP } from './startup.js';

export async function firstPosition(source: Source, startup: Startup): Promise<Position> {
  if (startup.at === 'present') return presentPosition(source);
  if (startup.at === 'gtids')
    return requireResumable(source, { version: VERSION, gtids: startup.gtids }).catch(
      (error: TailraceError) => {
        throw error.severity === 'stop'
          ? badStart(`The server cannot send what follows the GTIDs ${startup.gtids}.`)
          : error;
      },
    );

  const files = (await binlogFiles(source.connections)).map(({ name }) => name);
  if (startup.at === 'time') return positionAtTime(source, files, startup.millis);
  if (startup.at !== 'offset') return positionAtOffset(source, files[0]!, 4);
  if (files.includes(startup.file)) return positionAtOffset(source, startup.file, startup.offset);
  throw badStart(`The server has no binlog ${startup.file}: it has ${files[0]} to ${files.at(-1)}.`);
}

/**
 * The end of the binlog, with exactly the GTIDs before it. The server reports the two apart, so this takes a place,
 * then GTIDs that cover it, and then follows the log to its end, adding what it passes.
 */
export async function presentPosition(source: Source): Promise<Position> {
  const { place } = await readHead(source.connections, source.server);
  let position: Position = { version: VERSION, place };
  if (source.server.hasGtids) await awaitCommitted(source, position);
  position = { ...position, gtids: (await readHead(source.connections, source.server)).gtids };
  for await (const group of scanLog(source, position)) position = group.end;
  return position;
}

/** A file is read from its start, which gives the GTIDs before it and shows where its transactions begin. */
function scanFile(source: Source, file: string): AsyncGenerator<Group, void> {
  return scanLog(source, { version: VERSION, place: { server: source.server.identity, file, offset: 4 } });
}

async function positionAtOffset(source: Source, file: string, offset: number): Promise<Position> {
  for await (const { start, end, count } of scanFile(source, file)) {
    const place = end.place!;
    if (!placeReached(place, { file, offset })) continue;
    if (place.file !== file) break;
    if (place.offset === offset || !count) return end;
    throw badStart(
      `${file}:${offset} is inside the transaction from ${describePosition(start)} to ${describePosition(end)}.`,
    );
  }
  throw badStart(`The binlog ${file} ends before the offset ${offset}.`);
}

/** The log has whole seconds, so all of the second that holds the time is read. */
async function positionAtTime(source: Source, files: readonly string[], millis: number): Promise<Position> {
  const second = Math.floor(millis / 1000);
  for (const file of files.toReversed()) {
    // Nothing was ever logged before the first file, but a purged one may have held changes since that time.
    const oldest = /\.0*1$/.test(file);
    let position: Position | undefined;
    for await (const group of scanFile(source, file)) {
      if (!position && group.end.place!.begun! >= second && !oldest) break;
      if (group.count && group.time >= second) break;
      position = group.end;
    }
    if (position) return position;
  }
  throw badStart(`The server's oldest binlog, ${files[0]}, was not begun before the time ${millis}.`);
}

function badStart(message: string): TailraceError {
  return stop('mysql.bad-start', message, `Choose another start, or set '${STARTUP.mode}' = 'initial'.`);
}
