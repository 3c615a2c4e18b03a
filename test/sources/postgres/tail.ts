import type { LogEvent, LogStream, RowEvent, SourceConnector } from '#capture';

/** Reads a log as the runtime does: the position and the memos move together, at boundaries. */
export class Tail {
  readonly memos: Map<string, string>;
  /** The tables with a change that the log has yet to reach. */
  readonly unsettled = new Set<string>();
  readonly stream: LogStream<any>;
  /** What opening the log gave, before its first boundary. */
  #opening: LogEvent<any>[] = [];
  #notes: [string, string | null][] = [];

  private constructor(
    readonly connector: SourceConnector<any>,
    public position: any,
    memos: ReadonlyMap<string, string>,
  ) {
    this.memos = new Map(memos);
    this.stream = connector.readLog(position, memos);
  }

  static async start(
    connector: SourceConnector<any>,
    position: any,
    memos: ReadonlyMap<string, string> = new Map(),
  ) {
    const tail = new Tail(connector, position, memos);
    tail.#opening = await tail.next();
    return tail;
  }

  /** The next batch, without its boundaries, memos and news of definitions. */
  async next() {
    return (await this.stream.next()).filter((event) => {
      if (event.kind === 'unsettled') this.unsettled.add(event.table.name);
      if (event.kind === 'settled') this.unsettled.delete(event.table.name);
      if (event.kind === 'memo') this.#notes.push([event.name, event.value]);
      if (event.kind !== 'boundary') return !['memo', 'schema', 'unsettled', 'settled'].includes(event.kind);
      this.position = JSON.parse(JSON.stringify(event.position));
      for (const [name, value] of this.#notes.splice(0)) {
        if (value === null) this.memos.delete(name);
        else this.memos.set(name, value);
      }
      return false;
    });
  }

  /** Everything up to `place`, or until it has caught up. */
  async events(place?: any) {
    const target = place ?? (await this.connector.head());
    let events = this.#opening.splice(0);
    while (!this.connector.reached(this.position, target) || (!place && this.unsettled.size > 0))
      events = events.concat(await this.next());
    return events;
  }

  async rows() {
    return (await this.events()).filter((event): event is RowEvent => event.kind === 'row');
  }

  /** Each event in short: `t: 1,a -> 1,b`, `truncate t`, `reread t`. */
  async lines() {
    return (await this.events()).map((event: any) =>
      event.kind === 'row'
        ? `${event.table.name}: ${event.before?.join() ?? 'none'} -> ${event.after?.join() ?? 'none'}`
        : `${event.kind} ${event.table.name}`,
    );
  }

  acknowledge() {
    this.stream.acknowledge(this.position);
  }
}
