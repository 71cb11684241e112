import type { Socket } from 'node:net';
import type * as Tls from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { type Endpoint, formatEndpoint } from '../config/endpoint.js';
import type { Certificates, CertificatesProvider, TlsOptions } from '../config/options.js';
import { identityOf, isName, type Place } from '../config/place.js';
import { ConnectionError, toError } from '../errors.js';
import { platform } from '../runtime/platform.js';

// One buffer serves every socket: each read is decoded before the next can happen.
const READ_BYTES = 256 * 1024;
let readBuffer: Buffer | undefined;
const KEEP_ALIVE_MS = 5000;

// Parsing a bundle of authorities blocks the event loop for tens of milliseconds, so it is done once for each content.
const contexts = new WeakMap<TlsOptions, { provided: Certificates; context: Tls.SecureContext }>();

/** Node resolves the name on every dial, and tries each of its addresses. */
export function placeOf({ host, port, path }: Endpoint): { host: string; port: number } | { path: string } {
  return path === undefined ? { host, port } : { path };
}

/** Prepares a dial, which may take a while. The returned function opens the socket. */
export async function prepareSocket(
  target: Place,
  tls: TlsOptions | undefined,
  onBytes: (buffer: Buffer, length: number) => void,
): Promise<() => Socket> {
  const buffer = (readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES));
  const callback = (length: number): boolean => {
    onBytes(buffer, length);
    return true;
  };
  const options = { ...placeOf(target), onread: { buffer, callback } };
  if (tls === undefined) return () => tune(platform.dial(options));

  const library = await platform.loadTls();
  const { servername, ...checks } = identityOf(target, tls, library.checkServerIdentity);
  const secureContext =
    tls.secureContext ?? (await contextFor(tls, formatEndpoint(target), library.createSecureContext));
  // SNI carries names only.
  const secure = { ...checks, ...(isName(servername) && { servername }), secureContext };
  return () => tune(library.connect({ ...secure, ...options }));
}

function tune(socket: Socket): Socket {
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
}

async function contextFor(
  tls: TlsOptions,
  address: string,
  create: typeof Tls.createSecureContext,
): Promise<Tls.SecureContext> {
  const provided = tls.certificates === undefined ? {} : await obtainCertificates(tls.certificates, address);
  let entry = contexts.get(tls);
  if (entry === undefined || !isDeepStrictEqual(entry.provided, provided)) {
    try {
      entry = { provided, context: create({ ...tls, ...provided }) };
    } catch (cause) {
      const reason = (cause as { reason?: string }).reason ?? toError(cause).message;
      const message = `The TLS options for ${address} cannot be used: ${reason}. Check \`ca\`, \`cert\`, \`key\` and \`passphrase\`.`;
      throw new ConnectionError('TLS_FAILED', message, { address, cause });
    }
    contexts.set(tls, entry);
  }
  return entry.context;
}

function isPem(value: unknown): boolean {
  if (Array.isArray(value)) return value.every((item) => isPem(item?.pem ?? item));
  return (typeof value === 'string' || value instanceof Uint8Array) && Buffer.from(value).includes('-----BEGIN');
}

/** Checked here because Node's own complaints quote the value. The copy stays as it is if the provider's changes. */
async function obtainCertificates(provider: CertificatesProvider, address: string): Promise<Certificates> {
  let given: Certificates | undefined;
  try {
    given = await provider();
  } catch (cause) {
    const message = `The certificates provider failed for ${address}: ${toError(cause).message}`;
    throw new ConnectionError('TLS_FAILED', message, { address, cause });
  }
  const { ca, cert, key, passphrase } = given ?? {};
  const parts = Object.entries({ ca, cert, key, passphrase }).filter(([, value]) => value !== undefined);
  const fits = ([name, value]: [string, unknown]): boolean =>
    name === 'passphrase' ? typeof value === 'string' : isPem(value);
  if (parts.length > 0 && parts.every(fits)) return structuredClone(Object.fromEntries(parts));
  const message =
    'The certificates provider must return { ca?, cert?, key?, passphrase? }, with PEM text and not paths.';
  throw new ConnectionError('TLS_FAILED', message, { address });
}
