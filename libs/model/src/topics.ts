import { createHash } from 'node:crypto';
import type { TableName } from './data-type.js';

const LONGEST_PART = 64;

/**
 * A name as one dot-free part of a topic's name. Names that Kafka would refuse are cleaned and get a hash of the
 * original, so that two names never share a topic.
 */
export function topicPart(name: string): string {
  const clean = name.replace(/[^A-Za-z0-9_-]/g, '_');
  if (clean === name && name.length <= LONGEST_PART) return name;
  return `${clean.slice(0, LONGEST_PART - 9)}-${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
}

export function changeTopic(pipeline: string, source: string, table: TableName): string {
  return `${pipeline}.${source}.${topicPart(table.namespace)}.${topicPart(table.name)}`;
}

export function resultTopic(pipeline: string, sink: string): string {
  return `${pipeline}.result.${topicPart(sink)}`;
}

/** Names the topics that only Tailrace reads, and its consumer groups and transactional ids. */
export function internalName(pipeline: string, ...parts: readonly (string | number)[]): string {
  return [`_${pipeline}`, ...parts].join('.');
}

export function positionsTopic(pipeline: string, source: string): string {
  return internalName(pipeline, 'positions', source);
}
