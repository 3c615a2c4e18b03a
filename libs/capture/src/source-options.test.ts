import { expect, test } from 'vitest';
import { TableOptions } from '#model';
import { requireInitialMode } from './source-options.js';

const withMode = (mode: string) => () => requireInitialMode(TableOptions.of({ 'scan.startup.mode': mode }));

test("a startup mode other than 'initial' is refused by name", () => {
  expect(withMode('INITIAL')).not.toThrow();
  expect(withMode('latest-offset')).toThrow(/the mode 'latest-offset', which is not supported/);
  expect(withMode('soon')).toThrow(/names no startup mode/);
});
