import { checkServerIdentity } from 'node:tls';
import { type Endpoint, formatEndpoint } from '../config/endpoint.js';
import { identityOf, locate, type Place } from '../config/place.js';
import { resolveSettings } from '../config/resolve.js';
import type { Access, Settings } from '../config/settings.js';
import { type Client, type ClientOptions, connect, type SlotwiseError } from '../index.js';
import { invalid } from './errors.js';

/** Where a deployment is and how to get in: what `connect` takes. */
export type Target = string | URL | ClientOptions;

type Tier = 'data' | 'sentinel';

/**
 * Makes one client for each server, with the deployment's TLS, credentials and address map. Unlike a client of the
 * whole deployment, it works while that is broken or not yet formed.
 */
export class Dialer {
  private readonly clients = new Map<string, Promise<Client>>();

  constructor(readonly settings: Settings) {}

  /** Where to dial an address that a server announced. */
  locate(announced: Endpoint, hostname?: string | null): Place {
    return locate(this.settings, announced, hostname);
  }

  /** A failed dial is tried again by the next call. */
  dial(place: Place, tier: Tier = 'data', database = 0): Promise<Client> {
    const name = `${formatEndpoint(place)} ${database}`;
    let client = this.clients.get(name);
    if (client === undefined) {
      const { access, sentinel } = this.settings;
      client = this.connect(place, tier === 'sentinel' ? sentinel!.access : access, database);
      this.clients.set(name, client);
      client.catch(() => this.clients.delete(name));
    }
    return client;
  }

  /** Whether a server rejects a login other than the deployment's. */
  async rejects(place: Place, credentials: Access['credentials']): Promise<boolean> {
    try {
      (await this.connect(place, { ...this.settings.access, credentials }, 0)).destroy();
      return false;
    } catch (error) {
      return (error as SlotwiseError).code === 'AUTH_FAILED';
    }
  }

  private connect(place: Place, { credentials, tls }: Access, database: number): Promise<Client> {
    const { protocol, connectTimeout, clientName, view } = this.settings;
    return connect({
      ...(place.path === undefined ? { host: place.host, port: place.port } : { path: place.path }),
      cluster: false,
      tls: tls && { ...tls, ...identityOf(place, tls, checkServerIdentity) },
      timeout: view.timeout,
      credentials,
      database,
      protocol,
      connectTimeout,
      clientName,
    });
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.clients.values()].map(async (client) => (await client).destroy()));
  }
}

export function settingsOf(target: Target): Settings {
  if (typeof (target as Partial<Client> | undefined)?.withOptions === 'function') {
    invalid('This function dials each node itself. Pass it the URL or options that you pass to connect, not a client.');
  }
  return resolveSettings(target);
}

export async function withDialer<T>(settings: Settings, work: (dialer: Dialer) => Promise<T>): Promise<T> {
  const dialer = new Dialer(settings);
  try {
    return await work(dialer);
  } finally {
    await dialer.close();
  }
}
