import type { Relation, Scan } from './relation.js';

export function inputsOf(relation: Relation): readonly Relation[] {
  if (relation.kind === 'scan') return [];
  if (relation.kind === 'join') return [relation.left, relation.right];
  return relation.kind === 'union' ? relation.inputs : [relation.input];
}

export function scansOf(relation: Relation): Scan[] {
  return relation.kind === 'scan' ? [relation] : inputsOf(relation).flatMap(scansOf);
}
