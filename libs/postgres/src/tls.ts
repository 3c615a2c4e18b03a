import { readFileSync } from 'node:fs';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { messageOf, type TableOptions } from '#model';
import { SSL, sslMode } from './settings.js';

/** `false` is a connection without TLS. */
export type Transport = ConnectionOptions | false;

/** What to try, in order. The modes mean what they do in libpq. */
export function transports(options: TableOptions): Transport[] {
  const mode = sslMode(options);
  if (mode === 'disable') return [false];
  const ca = readPem(options, SSL.rootCertificate);
  const tls: ConnectionOptions = {
    secureContext: secureContext(options, ca),
    rejectUnauthorized: mode.startsWith('verify') || (mode === 'require' && ca !== undefined),
    ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
  if (mode === 'prefer') return [tls, false];
  return mode === 'allow' ? [false, tls] : [tls];
}

function secureContext(options: TableOptions, ca: Buffer | undefined): ConnectionOptions['secureContext'] {
  const cert = readPem(options, SSL.certificate);
  const key = readPem(options, SSL.key);
  const passphrase = options.optional(SSL.password);
  try {
    return createSecureContext({ ca, cert, key, passphrase });
  } catch (error) {
    throw options.error(
      SSL.key,
      `and '${SSL.certificate}' do not give a usable client certificate (${messageOf(error)})`,
      `Give a certificate and its key as PEM files, and '${SSL.password}' if the key is encrypted.`,
    );
  }
}

function readPem(options: TableOptions, name: string): Buffer | undefined {
  const path = options.optional(name);
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw options.error(name, `names a file that cannot be read (${code})`, 'Give the path of a PEM file.');
  }
}
