import {
  asProblems,
  describeKey,
  qualifiedName,
  type TableListing,
  type TableSchema,
  type TailraceError,
  type Transform,
  type Trouble,
} from '#model';
import { bindTransform, type BoundTransform } from '../rows/bind-transform.js';
import { Claims, idOf } from '../rows/claims.js';
import { storedReader, withRevision } from '../rows/column-history.js';
import { type Publish, routeAlone, routeByClaim } from '../rows/route-change.js';
import { identityOf } from '../rows/row-fit.js';
import { RowMapping, type SourceChange } from '../rows/row-mapping.js';
import { digest, type InputRecord, type Progress, recordKey, ruleOf } from './records.js';
import { isRuleChange, type RoutedTable, ruleChanged } from './routed-table.js';

/** With more failed rows than this, the transform is at fault and not the rows. */
const MOST_FAULTS = 100;

/** A source's listing, with its offset among the others. */
export interface Listed extends TableListing {
  readonly offset: number;
}

/** One source table on its way into one sink table. */
export class RoutedInput {
  record: InputRecord;
  progress: Progress;
  /** Whether its transform has changed since the last run, so that its topic is read again from the start. */
  readonly rebuilds: boolean;
  #listed: Listed;
  readonly #transform: Partial<Transform>;
  /** Whether the transform is evaluated on old rows too. */
  readonly recalls: boolean;
  #bound: BoundTransform | undefined;
  #route: { result: TableSchema; apply: (change: SourceChange, publish: Publish) => void } | undefined;

  constructor(
    readonly sink: RoutedTable,
    listed: Listed,
  ) {
    const { plan, rules, saved } = sink.context;
    const { table, topic, complete } = (this.#listed = listed);
    const {
      projection = '',
      filter,
      key,
      softDelete = false,
    } = (this.#transform = rules.transformOf(table) ?? {}) as Partial<Transform>;
    this.recalls =
      softDelete || (filter !== undefined && /__data_event_type__|row_kind/.test(projection + filter));
    const rule = ruleOf(plan.sync!.rules, this.#transform);
    const keyRule = digest([key, softDelete, this.recalls && filter]);
    const record = saved.get(recordKey('input', sink.topic, topic)) as InputRecord | undefined;
    const progress = saved.get(recordKey('progress', sink.topic, topic)) as Progress | undefined;
    const begun = sink.record.written && !!progress?.offsets.some((offset) => offset > 0);
    if (begun && record!.keyRule !== keyRule)
      throw ruleChanged(
        `The transform of ${qualifiedName(table)} no longer gives its rows the keys, or the deletes, that they have in ${sink.name}.`,
      );
    const same = progress?.rule === rule;
    this.rebuilds = begun && !same;
    this.record = same ? record! : { history: {}, ...record, table, keyRule, complete, version: undefined };
    this.progress = same
      ? progress
      : { rule, offsets: Array<number>(plan.partitions).fill(0), listed: -1, faults: [] };
  }

  get topic(): string {
    return this.#listed.topic;
  }

  /** Whether its events must be decoded with their old rows. */
  get wantsBefore(): boolean {
    return this.sink.record.stateful ? !this.record.complete : !!this.sink.context.plan.sync!.sink.changelog;
  }

  /** The router's own, else the source's. */
  get trouble(): Trouble | undefined {
    return this.ownTrouble ?? this.#listed.trouble;
  }

  get ownTrouble(): Trouble | undefined {
    return this.progress.held ?? this.progress.faults[0]?.[1];
  }

  /** Takes the source's newest listing, which is also a reason to try again after trouble. */
  follow(listed: Listed): void {
    this.#listed = listed;
    this.progress = { ...this.progress, held: undefined };
    if (listed.complete !== this.record.complete) this.record = { ...this.record, complete: listed.complete };
    const schema = this.record.version?.schema ?? listed.schema;
    if (schema && !this.#bound) this.#attempt(() => this.#adopt(schema));
  }

  /** To be called when its topic has been read to the end: only then may a listing's columns replace those of its events. */
  settle(): void {
    const { schema, offset } = this.#listed;
    if (schema && this.isBehind(schema.revision ?? 0)) this.#attempt(() => this.#adopt(schema));
    if (this.progress.listed !== offset) this.progress = { ...this.progress, listed: offset };
  }

  /** Its transform over `record.version`, unless that has yet to fit. */
  get bound(): BoundTransform | undefined {
    return this.#bound;
  }

  isBehind(revision: number): boolean {
    return !this.#bound || revision > (this.record.version!.schema.revision ?? 0);
  }

  /** Moves on to the columns of an event. If the transform does not fit those, it may fit the listing's later ones. */
  advance({ after, keyColumns, revision }: SourceChange): void {
    const { columns } = after!;
    const key = keyColumns.map(({ name }) => columns.findIndex((column) => column.name === name));
    try {
      this.#adopt({ columns, key, revision });
    } catch (error) {
      const { schema } = this.#listed;
      if (!schema || (schema.revision ?? 0) <= revision) throw error;
      this.#adopt(schema);
    }
  }

  /** A row that the transform fails on is reported and left as it was, until a later change mends or deletes it. */
  apply(change: SourceChange, publish: Publish): void {
    if (!this.#bound) return;
    const result = this.sink.record.layout.schema;
    if (this.#route?.result !== result) this.#route = { result, apply: this.#compile(this.#bound) };
    try {
      this.#route.apply(change, publish);
      if (this.progress.faults.length > 0) this.#setFault(change, undefined);
    } catch (thrown) {
      const [error] = asProblems(thrown) as [TailraceError];
      if (this.progress.faults.length >= MOST_FAULTS) throw error;
      const key = describeKey(
        { columns: change.keyColumns, key: change.keyColumns.map((_, index) => index) },
        change.key,
      );
      this.#setFault(
        change,
        this.#troubleOf(
          error,
          `, in the row ${key}`,
          'Mend the row in the database, or change the transform.',
        ),
      );
    }
  }

  read(partition: number, offset: number): void {
    this.progress = { ...this.progress, offsets: this.progress.offsets.with(partition, offset) };
  }

  /** Sets it aside, unless the error concerns more than this table. */
  hold(thrown: unknown): void {
    const [error] = asProblems(thrown) as [TailraceError];
    if (error.severity === 'outage' || isRuleChange(error)) throw error;
    this.progress = {
      ...this.progress,
      held: this.#troubleOf(error, '', error.remedy),
      listed: this.#listed.offset,
    };
  }

  #attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.hold(error);
    }
  }

  #adopt(schema: TableSchema): void {
    const { rules, sink } = this.sink.context.plan.sync!;
    const { table, version: last, history } = this.record;
    const version = {
      schema,
      known: [
        ...new Map([
          ...(last?.known ?? []),
          ...schema.columns.map((column) => [column.name, identityOf(column)] as const),
        ]),
      ],
    };
    const bound = bindTransform(rules, table, this.#transform, version);
    const remembers = this.recalls || (!!sink.changelog && this.#transform.filter !== undefined);
    this.sink.link(this, bound, { remembers, byName: !last });
    [this.#bound, this.#route] = [bound, undefined];
    const { partitionBy } = bound;
    const { properties } = this.#transform;
    this.record = {
      ...this.record,
      version,
      partitionBy,
      properties,
      history: this.recalls ? withRevision(history, schema) : history,
    };
  }

  #compile(bound: BoundTransform): (change: SourceChange, publish: Publish) => void {
    const { table, layout, stateful, history } = this.sink.record;
    const { schema } = this.record.version!;
    const mapping = new RowMapping(
      schema,
      bound,
      layout.links[this.topic]!.map(({ id }) => id),
      layout.schema,
    );
    if (!stateful) return (change, publish) => routeAlone(mapping, change, publish);
    const claimant = {
      claims: new Claims(this.sink.context.state, table, this.record.table),
      mapping,
      readResult: storedReader(history, layout.schema),
      readSource: this.recalls ? storedReader(this.record.history, schema) : undefined,
      softDelete: this.#transform.softDelete ?? false,
    };
    return (change, publish) => routeByClaim(claimant, change, publish);
  }

  #setFault({ key }: SourceChange, trouble: Trouble | undefined): void {
    const id = idOf(key);
    const faults = this.progress.faults.filter(([other]) => other !== id);
    this.progress = { ...this.progress, faults: trouble ? [...faults, [id, trouble]] : faults };
  }

  #troubleOf({ code, message }: TailraceError, where: string, remedy: string): Trouble {
    return { code, message: `Routing ${qualifiedName(this.record.table)} fails${where}. ${message}`, remedy };
  }
}
