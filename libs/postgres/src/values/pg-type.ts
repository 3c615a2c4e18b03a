import type { Session } from '../connection.js';

export interface TypeReference {
  readonly type: number;
  /** `atttypmod`: a length or a precision in the type's own coding, or -1. */
  readonly modifier: number;
}

/** A column's type, with every domain replaced by its base. It is stored in memos. */
export interface PgType {
  readonly namespace: string;
  readonly name: string;
  /** As in `TypeReference`, except that for money it is the scale of the server's currency. */
  readonly modifier: number;
  /** The extension that provides it. */
  readonly extension?: string;
  /** Of an enum, in order, each with the identifier that outlasts a renaming. */
  readonly labels?: readonly (readonly [number, string])[];
  /** Of an array. */
  readonly element?: PgType;
  /** What separates an array's elements. */
  readonly delimiter?: string;
}

export const TEXT: PgType = { namespace: 'pg_catalog', name: 'text', modifier: -1 };

interface TypeRow {
  readonly oid: number;
  readonly namespace: string;
  readonly name: string;
  readonly base: number;
  readonly modifier: number;
  readonly element: number | null;
  readonly delimiter: string;
  readonly extension: string | null;
  readonly labels: [number, string][] | null;
  readonly moneyScale: number | null;
}

const TYPES = `
  WITH RECURSIVE wanted(oid) AS (
    SELECT unnest($1::oid[])
    UNION SELECT unnest(ARRAY[typbasetype, typelem]) FROM wanted JOIN pg_type USING (oid))
  SELECT t.oid, nspname AS namespace, typname AS name, typbasetype AS base, typtypmod AS modifier,
    CASE WHEN typinput = 'array_in'::regproc THEN typelem END AS element, typdelim AS delimiter,
    (SELECT extname FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
      WHERE classid = 'pg_type'::regclass AND objid = t.oid AND deptype = 'e') AS extension,
    (SELECT json_agg(json_build_array(oid::int8, enumlabel) ORDER BY enumsortorder)
      FROM pg_enum WHERE enumtypid = t.oid) AS labels,
    CASE WHEN t.oid = 'money'::regtype THEN scale(0::money::numeric) END AS "moneyScale"
  FROM wanted JOIN pg_type t USING (oid) JOIN pg_namespace n ON n.oid = typnamespace`;

export class Types {
  readonly #rows: ReadonlyMap<number, TypeRow>;

  constructor(rows: readonly TypeRow[]) {
    this.#rows = new Map(rows.map((row) => [row.oid, row]));
  }

  /** Undefined for a type that has been dropped. */
  of({ type, modifier }: TypeReference): PgType | undefined {
    const row = this.#rows.get(type);
    if (!row) return undefined;
    if (row.base) return this.of({ type: row.base, modifier: row.modifier });
    const { namespace, name, extension, labels, element, delimiter } = row;
    return {
      namespace,
      name,
      modifier: row.moneyScale ?? modifier,
      ...(extension && { extension }),
      ...(labels && { labels }),
      ...(element && { element: this.of({ type: element, modifier }), delimiter }),
    };
  }

  typed(columns: readonly (TypeReference & { name: string })[]): { name: string; type: PgType }[] {
    return columns.map((column) => ({ name: column.name, type: this.of(column) ?? TEXT }));
  }
}

export async function readTypes(session: Session, columns: readonly TypeReference[]): Promise<Types> {
  const oids = new Set(columns.map(({ type }) => type));
  return new Types(await session.query<TypeRow>(TYPES, [[...oids]], 'types'));
}
