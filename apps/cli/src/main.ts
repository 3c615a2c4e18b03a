#!/usr/bin/env node
import { CommanderError } from 'commander';
import { reportErrors } from './error-text.js';
import { program } from './program.js';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', () => process.exit());

try {
  await program().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else process.exitCode = reportErrors(error);
}
