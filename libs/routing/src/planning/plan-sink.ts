import { SCHEMA_EVENTS, type SchemaEvent, type SinkSpec, type SyncPlan } from '#model';
import { suggest } from '#sql';
import { type Block, HONOURED, type Keys, NESTED, REQUIRED } from '../yaml/block.js';

const INCLUDED = 'include.schema.changes';
const EXCLUDED = 'exclude.schema.changes';

export const SINK_KEYS: Keys = { type: REQUIRED, name: HONOURED, [INCLUDED]: NESTED, [EXCLUDED]: NESTED };

/** Comments are never copied, so the event for them selects nothing. */
const TAGS = [
  ...SCHEMA_EVENTS,
  'alter.table.comment',
  'add',
  'alter',
  'create',
  'drop',
  'rename',
  'truncate',
  'table',
  'column',
  'all',
];

export function planSink(block: Block, spec: SinkSpec): { sink: SyncPlan['sink']; excluded: SchemaEvent[] } {
  block.check({ ...spec.pipeline!.options, ...SINK_KEYS });
  const options = block.optionsWith(
    Object.fromEntries(Object.keys(SINK_KEYS).map((name) => [name, undefined])),
  );
  const [included, excluded] = [INCLUDED, EXCLUDED].map((key) => block.attempt(() => eventsOf(block, key)));
  const isIncluded = (event: SchemaEvent): boolean =>
    event === 'create.table' || (included?.includes(event) ?? true);
  return {
    sink: { kind: spec.kind, options, ...(spec.changelog && { changelog: true }) },
    excluded: SCHEMA_EVENTS.filter((event) => !isIncluded(event) || excluded?.includes(event)),
  };
}

/** A list, or text with commas. A word of an event's name stands for all the events that have it. */
function eventsOf(block: Block, key: string): SchemaEvent[] | undefined {
  const value = block.value(key);
  const items = value?.kind === 'list' ? value.items : value ? [value] : [];
  const tags = items.flatMap((item) => {
    const words = item.kind === 'text' ? (item.text.match(/[^\s,]+/g) ?? []) : [''];
    const unknown = words.find((word) => !TAGS.includes(word));
    if (unknown === undefined) return words;
    const remedy = suggest(unknown, TAGS, `The events are ${SCHEMA_EVENTS.join(', ')}.`);
    throw block.reading.script.error(
      'pipeline.option',
      item,
      `The option '${key}' names an unknown event.`,
      remedy,
    );
  });
  if (tags.length === 0) return undefined;
  return SCHEMA_EVENTS.filter((event) =>
    ['all', event, ...event.split('.')].some((tag) => tags.includes(tag)),
  );
}
