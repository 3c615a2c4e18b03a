// An outside engine is a process that answers each line of JSON with another: `{result}` or `{error}`. A table comes
// back as Iceberg's JSON for its fields, and rows in which nested values are arrays and every other value is text:
// times as their integers, decimals unscaled, bytes in hex.

import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';

/** Keeps the AWS libraries from looking for keys at a cloud's metadata address. For every process that may use S3. */
export const NO_CLOUD = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: 'unused',
  AWS_SECRET_ACCESS_KEY: 'unused',
  AWS_REGION: 'us-east-1',
};

export type Engine = (request: object) => Promise<any>;

/** Starts at the first request, and ends with this process, when its input closes. */
export function engine(command: () => Promise<string[]>): Engine {
  let started: Promise<Engine> | undefined;
  return async (request) => (await (started ??= command().then(start)))(request);
}

function start([program, ...args]: string[]): Engine {
  const child = spawn(program!, args, { env: { ...process.env, ...NO_CLOUD } });
  const waiting: ((reply: { result?: unknown; error?: string }) => void)[] = [];
  let log = '';
  let ended: { error: string } | undefined;
  child.stderr.setEncoding('utf8').on('data', (text) => (log = (log + text).slice(-4000)));
  child.stdin.on('error', () => undefined);
  child.on('close', (status) => {
    ended = { error: `${args.at(-1)} ended with status ${status}.\n${log}` };
    for (const settle of waiting.splice(0)) settle(ended);
  });
  createInterface(child.stdout).on('line', (line) => {
    if (line.startsWith('{')) waiting.shift()!(JSON.parse(line));
    if (waiting.length === 0) child.unref();
  });
  for (const pipe of [child.stdin, child.stdout, child.stderr]) (pipe as Socket).unref();

  return (request) =>
    new Promise((resolve, reject) => {
      if (ended) return reject(new Error(ended.error));
      child.ref();
      waiting.push(({ result, error }) => (error ? reject(new Error(error)) : resolve(result)));
      child.stdin.write(`${JSON.stringify(request)}\n`);
    });
}
