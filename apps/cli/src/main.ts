#!/usr/bin/env node
import { CommanderError } from 'commander';
import { errorsIn, exitStatus } from '#model';
import { errorText } from './error-text.js';
import { program } from './program.js';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', () => process.exit());

try {
  await program().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const errors = errorsIn(error);
    process.stderr.write(errors.map(errorText).join('\n'));
    process.exitCode = Math.max(...errors.map(exitStatus));
  }
}
