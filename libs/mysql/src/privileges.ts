import { stop, type TailraceError } from '#model';
import { quoteName } from './connection.js';
import { ERRNO, errnoOf } from './errors.js';
import type { Source } from './source.js';

/** Turns the server's refusal of some work into the statement that grants what the work takes. */
export async function needing<T>(
  { connections }: Source,
  privilege: string,
  on: string,
  work: Promise<T>,
): Promise<T> {
  try {
    return await work;
  } catch (error) {
    // MySQL refuses a dump with the error of a wrong password.
    if ((error as TailraceError).code !== 'mysql.missing-privilege' && errnoOf(error) !== ERRNO.accessDenied)
      throw error;
    const [account] = await connections.query<{ name: string }>('SELECT CURRENT_USER() name');
    const [, user = '', host = ''] = /^(.*)@(.*)$/s.exec(account!.name) ?? [];
    throw stop(
      'mysql.missing-privilege',
      `The user ${user} lacks the privilege ${privilege} on ${on}.`,
      `Run: GRANT ${privilege} ON ${on} TO ${quoteName(user)}@${quoteName(host)};`,
    );
  }
}
