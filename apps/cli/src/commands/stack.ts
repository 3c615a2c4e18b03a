import { type Service, SERVICES } from '#local-stack';
import type { Settings } from '#model';
import { localStack } from '../local-servers.js';
import { print, tell } from '../terminal.js';

const BY_DEFAULT = SERVICES.filter((service) => service !== 'mongodb');

export async function stackUp(
  settings: Settings,
  names: readonly string[],
  { json }: { json?: boolean },
): Promise<void> {
  const addresses = await localStack(settings).up(names.length > 0 ? (names as Service[]) : BY_DEFAULT);
  if (json) return print(JSON.stringify(addresses));
  for (const [service, address] of Object.entries(addresses)) {
    const fields = Object.entries(address).filter(([name]) => name !== 'password');
    print(
      `${service.padEnd(14)} ${fields.map(([name, value]) => `${name}=${String(value).replace(/\/\/[^/]*@/, '//')}`).join(' ')}`,
    );
  }
  tell('Add --json for the passwords. "tailrace stack down" stops the servers.');
}

export async function stackDown(settings: Settings, { json }: { json?: boolean }): Promise<void> {
  const stopped = await localStack(settings).down();
  if (json) print(JSON.stringify({ stopped }));
  else print(stopped.length > 0 ? `Stopped ${stopped.join(', ')}.` : 'No server was running.');
}
