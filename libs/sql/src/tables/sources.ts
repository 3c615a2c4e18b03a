import { type Relation, type SourcePlan, type SourceSpec, type SourceTable, timeZoneNamed } from '#model';
import type { Script } from '../text/script.js';
import { optionSpec, SOURCE_NAME } from './connector-options.js';
import { atTable, type DeclaredTable } from './declared-table.js';
import { physicalSchema, scanWithMetadata } from './metadata-columns.js';
import { type Settings, ZONE_RULE } from '../planning/settings.js';

interface Server extends SourcePlan {
  readonly tables: SourceTable[];
}

/** Groups the tables that queries read by their server. */
export class Sources {
  readonly #script: Script;
  readonly #settings: Settings;
  readonly #servers = new Map<string, Server>();
  readonly #scans = new Map<DeclaredTable, Relation>();

  constructor(script: Script, settings: Settings) {
    this.#script = script;
    this.#settings = settings;
  }

  plans(): SourcePlan[] {
    return [...this.#servers.values()];
  }

  scan(declared: DeclaredTable, spec: SourceSpec): Relation {
    const scan =
      this.#scans.get(declared) ?? atTable(this.#script, declared.name, () => this.#add(declared, spec));
    this.#scans.set(declared, scan);
    return scan;
  }

  #add(declared: DeclaredTable, spec: SourceSpec): Relation {
    const { name, options } = declared;
    const server = this.#serverOf(declared, spec);
    const timeZone = spec.timeZone?.(options) ?? this.#settings.timeZone;
    if (!timeZoneNamed(timeZone)) {
      throw this.#script.error(
        'pipeline.option',
        name,
        `The time zone of ${name.text} is not known.`,
        ZONE_RULE,
      );
    }
    const table = {
      name: name.text,
      table: spec.table(options),
      schema: physicalSchema(declared),
      options,
      timeZone,
    };
    server.tables.push(table);
    return scanWithMetadata(this.#script, declared, spec, server.name, table);
  }

  #serverOf(declared: DeclaredTable, spec: SourceSpec): Server {
    const { options } = declared;
    const identity = JSON.stringify([spec.kind, spec.server(options)]);
    const known = this.#servers.get(identity);
    if (known) {
      requireAgreement(known, spec, declared);
      return known;
    }
    const name = options.written(SOURCE_NAME) ?? spec.kind;
    const rival = this.plans().find((server) => server.name === name);
    if (rival) {
      throw this.#script.error(
        'pipeline.source-name',
        declared.name,
        `${declared.name.text} and ${rival.tables[0]?.name} are on different servers, and both would have the source name '${name}'.`,
        `Give the tables of each server their own '${SOURCE_NAME}'. If it is one server, write its address in one way.`,
      );
    }
    const server = { name, kind: spec.kind, options, tables: [] };
    this.#servers.set(identity, server);
    return server;
  }
}

function requireAgreement(server: Server, spec: SourceSpec, { options }: DeclaredTable): void {
  for (const name of new Set([...options.names(), ...server.options.names()])) {
    const option = optionSpec(spec, name);
    if (option?.use !== 'honoured' || !option.serverScope) continue;
    if (options.written(name) === server.options.written(name)) continue;
    throw options.error(
      name,
      `is not the same here as in ${server.tables[0]?.name}, which is on the same server`,
      'One reader serves all the tables of a server, so write the same value in each.',
    );
  }
}
