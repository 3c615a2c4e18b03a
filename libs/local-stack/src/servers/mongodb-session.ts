import { createHash, createHmac, pbkdf2Sync, randomUUID } from 'node:crypto';
import { deserialize, serialize, type Binary, type Document } from 'bson';
import { converse, type Exchange } from './exchange.js';

export interface Reply {
  readonly ok: number;
  readonly codeName?: string;
  readonly [field: string]: unknown;
}

/** Runs a command in the database `admin`, unless it has a `$db` of its own. */
export type RunCommand = (command: Document) => Promise<Reply>;

const OP_MSG = 2013;
/** The message header, the flags, and the kind of the one section. */
const BODY_OFFSET = 21;

/**
 * Logs in as the replica set's members do among themselves, with the key file's contents. That works in
 * every state of the set, even before it has a user or knows its own address.
 */
export function asMember<T>(port: number, key: string, work: (run: RunCommand) => Promise<T>): Promise<T> {
  return converse(port, async (exchange) => {
    const run: RunCommand = (command) => send(exchange, command);
    await logIn(run, key);
    return work(run);
  });
}

async function send(exchange: Exchange, command: Document): Promise<Reply> {
  const body = serialize('$db' in command ? command : { ...command, $db: 'admin' });
  const request = Buffer.concat([Buffer.alloc(BODY_OFFSET), body]);
  request.writeInt32LE(request.length, 0);
  request.writeInt32LE(OP_MSG, 12);
  const reply = await exchange(request, (bytes) => bytes.length >= 4 && bytes.length >= bytes.readInt32LE(0));
  return deserialize(reply.subarray(BODY_OFFSET)) as Reply;
}

/** SCRAM-SHA-256, as in RFC 5802 and RFC 7677. */
async function logIn(run: RunCommand, key: string): Promise<void> {
  const first = `n=__system,r=${randomUUID()}`;
  const started = await run({
    saslStart: 1,
    mechanism: 'SCRAM-SHA-256',
    payload: Buffer.from(`n,,${first}`),
    options: { skipEmptyExchange: true },
    $db: 'local',
  });
  const challenge = (started.payload as Binary).toString('utf8');
  const [nonce, salt = '', rounds] = challenge.split(',').map((field) => field.slice(2));
  const last = `c=biws,r=${nonce}`;

  const salted = pbkdf2Sync(key, Buffer.from(salt, 'base64'), Number(rounds), 32, 'sha256');
  const clientKey = createHmac('sha256', salted).update('Client Key').digest();
  const storedKey = createHash('sha256').update(clientKey).digest();
  const signature = createHmac('sha256', storedKey).update([first, challenge, last].join()).digest();
  const proof = Buffer.from(clientKey.map((byte, index) => byte ^ signature.readUInt8(index)));

  const finished = await run({
    saslContinue: 1,
    conversationId: started.conversationId,
    payload: Buffer.from(`${last},p=${proof.toString('base64')}`),
    $db: 'local',
  });
  if (!finished.ok) throw new Error('MongoDB refused its own key.');
}
