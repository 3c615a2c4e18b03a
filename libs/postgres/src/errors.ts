import pg from 'pg';
import { logLost, START_OVER } from '#capture';
import { messageOf, outage, stop, TailraceError } from '#model';
import { quoted } from './quoting.js';
import { type Settings, SSL } from './settings.js';

/** Connection, rollback, resources, locks and objects in use, operator intervention, system, idle timeouts. */
const PASSING_STATE = /^(08|40|53|55P03|55006|57|58030|25P0[34])/;
/** The codes that Node gives to a failed handshake or verification. */
const TLS_FAILURE = /^(ERR_TLS_|ERR_SSL_|UNABLE_TO_|HOSTNAME_MISMATCH|INVALID_(CA|PURPOSE))|CERT/;

export function codeOf(error: unknown): string | undefined {
  const { code } = (error ?? {}) as { code?: unknown };
  return typeof code === 'string' ? code : undefined;
}

/** Of an error that a session threw; empty if the server did not cause it. */
export function sqlState(error: unknown): string {
  return codeOf((error as Error).cause) ?? '';
}

export function serverName({ host, port }: Settings): string {
  return `PostgreSQL at ${host}:${port}`;
}

export function logGone(what: string): TailraceError {
  return logLost(`${what}, so the changes since the saved position cannot be read.`);
}

export function wrongPassword(settings: Settings): TailraceError {
  return stop(
    'postgres.access-denied',
    `${serverName(settings)} refused the password of the user ${quoted(settings.user)}.`,
    "Correct the options 'username' and 'password'.",
  );
}

/** For what the driver throws, and nothing else: an error without a known code is taken for a broken connection. */
export function translate(error: unknown, settings: Settings): TailraceError {
  if (error instanceof TailraceError) return error;
  if (error instanceof pg.DatabaseError) return refusal(error, settings);
  if (TLS_FAILURE.test(codeOf(error) ?? '')) {
    return stop(
      'postgres.tls',
      `No trusted TLS connection to ${serverName(settings)} could be made: ${messageOf(error)}.`,
      `Set '${SSL.rootCertificate}' to the authority that signed the server's certificate, and 'hostname' to a name in it.`,
      error,
    );
  }
  return outage(
    'postgres.unreachable',
    `${serverName(settings)} cannot be reached: ${messageOf(error)}.`,
    "Check that the server is running, and the options 'hostname' and 'port'.",
    error,
  );
}

function refusal(error: pg.DatabaseError, settings: Settings): TailraceError {
  const server = serverName(settings);
  const user = quoted(settings.user);
  const said = `${server} answered: ${error.message} (SQLSTATE ${error.code}).`;
  const stopping = (code: string, message: string, remedy: string): TailraceError =>
    stop(`postgres.${code}`, message, remedy, error);
  switch (error.code) {
    case '28P01':
      return wrongPassword(settings);
    case '28000':
      return stopping(
        'access-denied',
        said,
        `Check that the role ${user} exists and may log in, that pg_hba.conf admits it from this host, and '${SSL.mode}'.`,
      );
    case '3D000':
      return stopping(
        'missing-database',
        `${server} has no database ${quoted(settings.database)}.`,
        "Correct the option 'database-name'.",
      );
    case '42501':
      return stopping(
        'missing-privilege',
        said,
        'Run `tailrace check`, which gives the statements to grant.',
      );
    case '22021':
    case '22P05':
      return stopping(
        'encoding',
        said,
        `A captured table holds text that has no form in UTF-8. Correct that value. ${START_OVER}`,
      );
    default:
      return PASSING_STATE.test(error.code ?? '')
        ? outage('postgres.unavailable', said, "If this lasts, look at the server's log.", error)
        : stopping('refused', said, "Run `tailrace check`, and look at the server's log.");
  }
}
