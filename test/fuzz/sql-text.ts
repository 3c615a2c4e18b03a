/** One piece of SQL, as Tailrace and as PostgreSQL spell it. */
export interface Sql {
  readonly ours: string;
  readonly theirs: string;
}

type Part = Sql | string | number;

export const dialects = (ours: string, theirs: string): Sql => ({ ours, theirs });

const spelled = (part: Part, dialect: keyof Sql) => (typeof part === 'object' ? part[dialect] : String(part));
const inBoth = (spell: (dialect: keyof Sql) => string) => dialects(spell('ours'), spell('theirs'));

export function sql(texts: TemplateStringsArray, ...parts: Part[]): Sql {
  return inBoth((dialect) => texts.reduce((text, next, at) => text + spelled(parts[at - 1], dialect) + next));
}

export function listed(parts: readonly Part[], separator = ', '): Sql {
  return inBoth((dialect) => parts.map((part) => spelled(part, dialect)).join(separator));
}
