import { REREAD, type TableState } from './source-state.js';

function readsRows(mode: string): boolean {
  return mode === 'initial' || mode === 'snapshot';
}

/** `ends` are the topic's. The rows of a table that `appeared` under a pipeline are all new to it, whatever the mode. */
export function firstState(mode: string, ends: readonly number[], appeared: boolean): TableState {
  const sparse = !readsRows(mode) && !appeared;
  const used = ends.some((end) => end > 0);
  if (sparse && !used) return { loaded: true, sparse };
  const snapshot = used ? REREAD : { ...REREAD, since: ends, compare: false };
  return { loaded: false, snapshot, sparse, once: mode === 'snapshot' };
}

/** The same object unless the startup mode has changed. The table is read if its topic lacks what the mode promises. */
export function underMode(state: TableState, mode: string): TableState {
  const once = mode === 'snapshot';
  if (state.sparse && readsRows(mode)) return { ...state, once, sparse: false, snapshot: REREAD };
  if (once === !!state.once) return state;
  return once ? { ...state, once } : { ...state, once, snapshot: REREAD };
}
