import { isIP, type Socket } from 'node:net';
import { type Endpoint, formatEndpoint } from '../config/endpoint.js';
import type { Access } from '../config/settings.js';
import { encodeCommand } from '../protocol/encoder.js';
import { after, type Cancel } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { TlsMismatch } from './failures.js';
import { placeOf } from './socket.js';

// When only one side uses TLS, Redis says nothing: a TLS port hangs up, and a plain one waits for the end of a line.
// So an address that has never answered is asked once more, the other way, on a socket that carries no secret.
const SILENT_HANDSHAKE_MS = 250;
// How long the report of a hang-up may wait for the answer.
const HANG_UP_PROBE_MS = 2000;
const MAX_REMEMBERED_ADDRESSES = 10_000;
const answered = new WeakMap<Access, Set<string>>();

/** Calls `onEnd` once, with the reason why the socket is of no more use. The returned function stops watching. */
export function watchSocket(
  socket: Socket,
  target: Endpoint,
  access: Access,
  onEnd: (cause: Error) => void,
): () => void {
  const address = formatEndpoint(target);
  const secure = access.tls !== undefined;
  if ((answered.get(access)?.size ?? Infinity) > MAX_REMEMBERED_ADDRESSES) answered.set(access, new Set());
  const known = answered.get(access)!;
  const probing = new AbortController();
  let connected = false;
  let ending = false;
  let cancel: Cancel | undefined;
  let mismatch: Promise<boolean> | undefined;

  const stop = (): void => {
    if (!secure && socket.bytesRead > 0) known.add(address);
    cancel?.();
    probing.abort();
  };
  const finish = (cause: Error): void => {
    if (probing.signal.aborted) return;
    stop();
    onEnd(cause);
  };
  const probe = (): Promise<boolean> =>
    (mismatch ??= (secure ? answersInClear : speaksTls)(target, probing.signal).catch(() => false));
  const end = (cause: NodeJS.ErrnoException): void => {
    if (ending || probing.signal.aborted) return;
    ending = true;
    const unexplained = cause.code === 'ECONNRESET' || cause.code === 'EPIPE';
    if (!unexplained || !connected || socket.bytesRead > 0 || known.has(address)) return finish(cause);
    cancel?.();
    cancel = after(HANG_UP_PROBE_MS, () => finish(cause), true);
    void probe().then((found) => finish(found ? new TlsMismatch(!secure) : cause));
  };
  const hungUp = (): void => end(Object.assign(new Error('the peer closed it'), { code: 'ECONNRESET' }));
  // Some proxies serve both on one port. The handshake gets as long again, and a turn to read what has arrived.
  const giveUpOnTls = (): void => void (known.has(address) || finish(new TlsMismatch(false)));
  const suspectPlain = async (): Promise<void> => {
    if (!(await probe()) || ending || probing.signal.aborted) return;
    cancel = after(SILENT_HANDSHAKE_MS, giveUpOnTls);
  };

  socket.on('error', end).on('end', hungUp).on('close', hungUp);
  socket.once('connect', () => {
    connected = true;
    if (!secure || known.has(address)) return;
    const check = (): void => void (known.has(address) || probing.signal.aborted || suspectPlain());
    cancel = after(SILENT_HANDSHAKE_MS, check);
  });
  socket.once('secureConnect', () => {
    known.add(address);
    cancel?.();
  });
  return stop;
}

/** The verdict of `listen`, or false when the socket ends or `signal` fires. The socket is closed either way. */
function verdictOf(
  socket: Socket,
  signal: AbortSignal,
  listen: (tell: (yes: boolean) => void) => void,
): Promise<boolean> {
  return new Promise((resolve) => {
    const tell = (yes: boolean): void => {
      socket.destroy();
      resolve(yes);
    };
    const no = (): void => tell(false);
    listen(tell);
    socket.on('error', no).on('close', no);
    if (signal.aborted) no();
    else signal.addEventListener('abort', no);
  });
}

async function answersInClear(target: Endpoint, signal: AbortSignal): Promise<boolean> {
  const socket = platform.dial(placeOf(target));
  socket.write(encodeCommand(['PING']));
  return verdictOf(socket, signal, (tell) => socket.once('data', (reply: Buffer) => tell(/^[+-]/.test(String(reply)))));
}

async function speaksTls(target: Endpoint, signal: AbortSignal): Promise<boolean> {
  const { connect } = await platform.loadTls();
  const name = isIP(target.host) === 0 ? { servername: target.host } : {};
  // Nothing is sent over it, so it does not matter who the peer is.
  const socket = connect({ ...placeOf(target), ...name, rejectUnauthorized: false });
  return verdictOf(socket, signal, (tell) => {
    socket.once('secureConnect', () => tell(true));
    socket.once('error', (error: NodeJS.ErrnoException) => tell(/^ERR_SSL_.*ALERT/.test(error.code ?? '')));
  });
}
