import { type Column, type SchemaChanges, stop, type TailraceError, typeName } from '#model';
import { isPassing, refusal } from '../refusal.js';
import { changeMapping, describeIndex, type IndexCall, type IndexState } from './index-calls.js';
import { type Fit, fitOf, rounds } from './mapping-fit.js';
import { type Fields, fieldsOf, toJson } from './mapping.js';

export interface Adaptation {
  readonly columns: readonly Column[];
  readonly roomy: boolean;
  readonly changes: SchemaChanges;
}

interface Misfit extends Fit {
  readonly column: Column;
}

/** Brings the mapping of an index that Tailrace made in line with some columns. Gives those to leave out of documents. */
export async function adaptOwnMapping(
  call: IndexCall,
  state: IndexState,
  wanted: Adaptation,
): Promise<Column[]> {
  const { index, log } = call;
  const misfits = misfitsOf(state, wanted);
  const taken = misfits.filter((misfit) => isTaken(index, misfit, wanted.changes));
  if (taken.length) {
    const answer = await changeMapping(call, state, merged(taken));
    if (answer.status !== 200) {
      // Another task may have just mapped the same field, from another schema.
      const now = answer.status === 400 ? await describeIndex(call, 'all') : undefined;
      if (now && JSON.stringify(now.mappings) !== JSON.stringify(state.mappings)) {
        return adaptOwnMapping(call, now, wanted);
      }
      throw refusal(answer, `change the mapping of the index ${index}`, 'the privilege manage');
    }
  }
  for (const misfit of misfits) {
    const fields = { index, column: misfit.column.name };
    if (!taken.includes(misfit))
      log.warn(`${problemOf(index, misfit)} The column is left out of its documents.`, fields);
    else if (misfit.verdict === 'narrow') log.warn(`${problemOf(index, misfit)} ${WIDENED}`, fields);
    else log.info('Added a field to the index.', fields);
  }
  return misfits.filter((misfit) => !taken.includes(misfit)).map(({ column }) => column);
}

const WIDENED =
  'Documents keep their exact values. Search them by the new sub-field as_TYPE, or delete the index to have it made anew.';

/** Someone else's fields stay as they are, and no column is left out. New ones are added only where the server would otherwise guess them. */
export async function adaptForeignMapping(
  call: IndexCall,
  state: IndexState,
  wanted: Adaptation,
): Promise<Column[]> {
  const { index, log } = call;
  const misfits = misfitsOf(state, wanted);
  for (const misfit of misfits.filter(rounds)) {
    const warning =
      'Documents keep their exact values, but searches may see them rounded. Delete the index to have it made anew.';
    log.warn(`${problemOf(index, misfit)} ${warning}`, { index, column: misfit.column.name });
  }
  const { dynamic = true, dynamic_templates: templates } = state.mappings;
  const missing = misfits.filter(({ verdict }) => verdict === 'missing');
  if (!missing.length || templates || (dynamic !== true && dynamic !== 'true')) return [];
  const answer = await changeMapping(call, state, merged(missing));
  if (isPassing(answer)) throw refusal(answer, `change the mapping of the index ${index}`);
  if (answer.status !== 200)
    log.warn('Could not add fields to the index, so Elasticsearch will guess their types.', { index });
  return [];
}

function misfitsOf({ mappings }: IndexState, { columns, roomy }: Adaptation): Misfit[] {
  return columns
    .map((column) => ({ column, ...fitOf(fieldsOf([column], roomy), mappings) }))
    .filter(({ verdict }) => verdict !== 'fits');
}

/** Whether the mapping follows the column. Throws where the table must stop instead. */
function isTaken(index: string, misfit: Misfit, { behavior, excluded }: SchemaChanges): boolean {
  const { verdict } = misfit;
  if (behavior === 'ignore' || excluded.includes(verdict === 'missing' ? 'add.column' : 'alter.column.type'))
    return false;
  if (behavior === 'try_evolve') return verdict !== 'blocked';
  if (behavior === 'lenient' && verdict !== 'blocked') return true;
  if (behavior === 'evolve' && verdict === 'missing') return true;
  throw conflict(index, misfit, behavior);
}

function conflict(index: string, misfit: Misfit, behavior: string): TailraceError {
  const other =
    misfit.verdict === 'blocked' ? '' : ` Or change schema.change.behavior from ${behavior} to lenient.`;
  return stop(
    'elasticsearch.mapping-conflict',
    problemOf(index, misfit),
    `Delete the index: Tailrace makes it again from the present columns and fills it.${other}`,
  );
}

function problemOf(index: string, { column, found }: Misfit): string {
  const has = found ? `a field of the type ${found}` : 'no field';
  return `The column ${column.name} has the type ${typeName(column.type)}, and the index ${index} has ${has} for it.`;
}

/** Columns with dotted names can share an object. */
function merged(misfits: readonly Misfit[]): ReturnType<typeof toJson> {
  const merge = (into: Fields, from: Fields): Fields => {
    for (const [name, field] of from) {
      const known = into.get(name);
      into.set(name, known instanceof Map && field instanceof Map ? merge(known, field) : field);
    }
    return into;
  };
  return toJson(misfits.map(({ change }) => change).reduce(merge, new Map()));
}
