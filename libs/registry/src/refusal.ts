/** Confluent's error codes. The first three digits of each are the HTTP status. */
const CODES = {
  'no-subject': 40401,
  'no-version': 40402,
  'no-schema': 40403,
  'subject-soft-deleted': 40404,
  'subject-not-soft-deleted': 40405,
  'version-soft-deleted': 40406,
  'version-not-soft-deleted': 40407,
  'no-subject-level': 40408,
  incompatible: 409,
  'invalid-schema': 42201,
  'invalid-version': 42202,
  'invalid-level': 42203,
  'not-permitted': 42205,
  'invalid-subject': 42208,
} as const;

/** The answer to a request that is wrong, or that asks for what does not exist. */
export class Refusal extends Error {
  readonly errorCode: number;
  readonly status: number;

  constructor(
    readonly reason: keyof typeof CODES,
    message: string,
  ) {
    super(message);
    this.errorCode = CODES[reason];
    this.status = Number(String(this.errorCode).slice(0, 3));
  }
}
