import { closeSync, openSync, writeSync } from 'node:fs';

/** Writes at `offset`, which is the file's end. A file that has vanished is an error, not one with no beginning. */
export function appendFile(path: string, offset: number, bytes: Uint8Array): void {
  const file = openSync(path, offset ? 'r+' : 'w');
  try {
    for (let done = 0; done < bytes.length;)
      done += writeSync(file, bytes, done, bytes.length - done, offset + done);
  } finally {
    closeSync(file);
  }
}
