import { converse } from './exchange.js';

interface Question {
  readonly api: number;
  readonly version: number;
  /** All that follows the client id. */
  readonly body: readonly number[];
  /** Where the reply has its error code, counted from after the correlation id. */
  readonly errorAt: number;
}

/** Asking for a coordinator makes the broker create its topic. The key is the string "t". */
const findCoordinator = (kind: number): Question => ({
  api: 10,
  version: 1,
  body: [0, 1, 116, kind],
  errorAt: 4,
});

const FIND_GROUP_COORDINATOR = findCoordinator(0);
const FIND_TRANSACTION_COORDINATOR = findCoordinator(1);
/** These two fail while any partition of their coordinator is loading. */
const LIST_GROUPS: Question = { api: 16, version: 0, body: [], errorAt: 0 };
const LIST_TRANSACTIONS: Question = { api: 66, version: 0, body: [0, 1, 1, 0], errorAt: 5 };

export async function coordinatorsAnswer(port: number): Promise<boolean> {
  const questions = [FIND_GROUP_COORDINATOR, FIND_TRANSACTION_COORDINATOR, LIST_GROUPS, LIST_TRANSACTIONS];
  const errors = await Promise.all(questions.map((question) => errorCode(port, question)));
  return errors.every((code) => code === 0);
}

async function errorCode(port: number, { api, version, body, errorAt }: Question): Promise<number> {
  // Size, API, version, and then zeros: the correlation id and an empty client id.
  const request = Buffer.concat([Buffer.alloc(14), Buffer.from(body)]);
  request.writeInt32BE(request.length - 4, 0);
  request.writeInt16BE(api, 4);
  request.writeInt16BE(version, 6);
  const reply = await converse(port, (exchange) =>
    exchange(request, (bytes) => bytes.length >= 10 + errorAt),
  );
  return reply.readInt16BE(8 + errorAt);
}
