import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { capture } from '#capture';
import { decodeTableMark, positionsTopic, silentLogger, TableOptions } from '#model';
import { memoryCodec } from '../events/samples.js';
import { SimulatedDatabase, TABLE } from './simulated-database.js';
import { type Dice, simulatedKafka } from './simulated-kafka.js';
import { replay, type SeenEvent, upTo } from './topics.js';

const TOPIC = 'p.simulated.db.t';
const PARTITIONS = [0, 1];
const ignore = () => undefined;
const health = { starting: ignore, ready: ignore, failing: ignore, gone: ignore };

function diceOf(seed: number): Dice {
  const roll = (below: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * below);
  };
  return {
    roll,
    async pause() {
      for (let turns = roll(5); turns >= 0; turns--) await setImmediate();
    },
  };
}

/** Writes while the runtime captures, and gives each commit's stored state and the topic's events. */
async function simulate(seed: number, home: string) {
  const dice = diceOf(seed);
  const database = new SimulatedDatabase(dice);
  const { codec } = memoryCodec();
  const commits: any[] = [];
  const { kafka, committed } = simulatedKafka(dice, () => {
    const records = committed(positionsTopic('p', 'simulated'), 0);
    const last = (prefix: string) => records.findLast(({ key }) => key!.toString().startsWith(prefix))!;
    const content = (prefix: string) => JSON.parse(last(prefix).value!.toString()).content;
    commits.push({
      ...content('position').checkpoint,
      ...content('table/'),
      mark: decodeTableMark(last('mark/')),
    });
  });
  const options = TableOptions.of({
    'scan.incremental.snapshot.chunk.size': String(1 + dice.roll(6)),
    'transaction.max-size': dice.roll(3) ? '700' : '1mb',
  });
  const tables = [{ name: 't', table: TABLE, topic: TOPIC, schema: { columns: [], key: [] }, options }];
  const sources = [{ name: 'simulated', kind: 'simulated', options, tables }];
  const plan: any = { name: 'p', partitions: PARTITIONS.length, sources };
  const definition: any = {
    kind: 'simulated',
    open: async () => database.connect(() => commits.at(-1).position),
  };

  const controller = new AbortController();
  const work = capture({ plan, definition, kafka, codec, home });
  const running = work({ signal: controller.signal, log: silentLogger, health });
  running.catch(() => controller.abort());
  const until = async (holds: () => unknown) => {
    for (const end = Date.now() + 20_000; !holds() && !controller.signal.aborted; await setImmediate())
      if (Date.now() > end) controller.abort();
  };
  await until(() => commits.length > 0);
  for (let count = 5 + dice.roll(50); count > 0; count--) {
    database.transact();
    if (dice.roll(3)) await dice.pause();
  }
  const head = database.history.length - 1;
  await until(() => commits.at(-1).position === head && !commits.at(-1).snapshot);
  controller.abort();
  await running;

  const events: SeenEvent[] = [];
  for (const partition of PARTITIONS) {
    for (const record of committed(TOPIC, partition)) {
      const [{ key, after }] = await codec.decode(TOPIC, [record]);
      const { op } = ((await codec.render(TOPIC, record)).value ?? {}) as any;
      const names = { id: String(key), bytes: record.key!.toString('hex') };
      events.push({ ...names, op, after: after?.row.join('|'), partition, offset: record.offset } as any);
    }
  }
  return { database, commits, events, head };
}

test('under any timing of writes, chunks and failed commits, the topic is a true history of the table', async () => {
  const home = mkdtempSync(join(tmpdir(), 'tailrace-simulation-'));
  onTestFinished(() => rmSync(home, { recursive: true, force: true }));
  const property = fc.asyncProperty(fc.noShrink(fc.noBias(fc.nat())), async (seed) => {
    const { database, commits, events, head } = await simulate(seed, home);
    expect(commits.at(-1)).toMatchObject({ position: head, mark: { loaded: true } });
    for (const { position, partial, snapshot, mark } of commits) {
      if (partial || snapshot) continue;
      expect(replay(upTo(events, mark), 'id')).toEqual(database.rowsAt(position));
      expect(replay(upTo(events, mark), 'bytes')).toEqual(database.rowsAt(position));
    }
    const written = events.filter(({ after }) => after !== undefined);
    expect(written.filter(({ after }) => !database.versions.has(after!))).toEqual([]);
    const changes = written.filter(({ op }) => op !== 'r').map(({ after }) => after);
    expect(changes).toEqual([...new Set(changes)]);
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.SIMULATIONS ?? 120) });
});
