import { BadRequestException, createParamDecorator, PayloadTooLargeException } from '@nestjs/common';
import type { Request } from 'express';

/** Escaped once more for its topic, a schema of this size still fits in a record. */
const LARGEST_BODY_MIB = 8;

/** Whether the query has `name=true`. Python's client writes `True`. */
export const Flag = createParamDecorator((name: string, context) => {
  const value = context.switchToHttp().getRequest<Request>().query[name];
  return typeof value === 'string' && value.toLowerCase() === 'true';
});

/** The body as JSON, under any of the media types that Confluent's clients send. */
export const JsonBody = createParamDecorator(async (_: undefined, context): Promise<unknown> => {
  const chunks: Buffer[] = [];
  let room = LARGEST_BODY_MIB * 2 ** 20;
  for await (const chunk of context.switchToHttp().getRequest<AsyncIterable<Buffer>>()) {
    room -= chunk.length;
    if (room >= 0) chunks.push(chunk);
  }
  if (room < 0) throw new PayloadTooLargeException(`The body is larger than ${LARGEST_BODY_MIB} MiB.`);
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new BadRequestException('The body is not JSON.');
  }
});
