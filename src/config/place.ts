import { isIP } from 'node:net';
import type * as Tls from 'node:tls';
import { ConfigError, toError } from '../errors.js';
import { type Endpoint, formatEndpoint } from './endpoint.js';
import type { TlsOptions } from './options.js';
import type { Settings } from './settings.js';

/** Where to dial a server. */
export interface Place extends Endpoint {
  /** The host as it was announced, before `addressMap`. */
  readonly announcedHost?: string | undefined;
  /** Host names that its certificate may hold, besides the hosts that are dialled and announced. */
  readonly aliases?: readonly string[] | undefined;
}

export function isName(host: string | null | undefined): host is string {
  return !!host && isIP(host) === 0;
}

/** Where to dial an address that a server announced. This is the one place that applies `addressMap`. */
export function locate({ mapAddress, seeds }: Settings, announced: Endpoint, hostname?: string | null): Place {
  const own = [announced.host, hostname].filter(isName);
  const aliases = own.length > 0 ? own : seeds.map((seed) => seed.host).filter(isName);
  return { ...mapAddress({ host: announced.host, port: announced.port }), announcedHost: announced.host, aliases };
}

type Identity = Required<Pick<Tls.ConnectionOptions, 'servername' | 'rejectUnauthorized' | 'checkServerIdentity'>>;

/** How the certificate at `place` is verified. `servername` is an IP address where the place has no name. */
export function identityOf(place: Place, tls: TlsOptions, standardCheck: typeof Tls.checkServerIdentity): Identity {
  const { servername, checkServerIdentity: check = standardCheck } = tls;
  const chosen = typeof servername === 'function' ? chooseName(servername, formatEndpoint(place)) : servername;
  const names =
    chosen === undefined ? [place.host, ...(place.aliases ?? []), place.announcedHost ?? place.host] : [chosen];
  const name = names.find(isName) ?? names[0]!;
  return {
    // SNI carries no final dot.
    servername: name.replace(/\.$/, ''),
    // Stated, so that NODE_TLS_REJECT_UNAUTHORIZED, set for the sake of some other peer, turns nothing off here.
    rejectUnauthorized: tls.rejectUnauthorized !== false,
    checkServerIdentity(_, certificate) {
      try {
        const mismatch = check(name, certificate);
        return mismatch && names.some((other) => other !== name && !check(other, certificate)) ? undefined : mismatch;
      } catch (thrown) {
        // Node would let the user's check end the process.
        return toError(thrown);
      }
    },
  };
}

function chooseName(choose: (address: string) => unknown, address: string): string | undefined {
  let name: unknown;
  try {
    name = choose(address);
  } catch (cause) {
    throw new ConfigError(`The tls.servername function threw for ${address}.`, { address, cause });
  }
  if (name === undefined || (typeof name === 'string' && name !== '')) return name;
  if (name instanceof Promise) name.catch(() => {});
  throw new ConfigError(`The tls.servername function must return a name or undefined for ${address}.`, { address });
}
