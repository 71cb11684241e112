import { connect, type NetConnectOpts, type Socket } from 'node:net';
import type * as Tls from 'node:tls';
import { nextTick, nextTurn, now, realSocket, setTimer } from './real-timers.js';

/** Everything that the core takes from the world. */
export interface Platform {
  /** Monotonic milliseconds. */
  now(): number;
  /** Unix milliseconds. */
  date(): number;
  random(): number;
  /** The returned function cancels it. Only a timer that `keepsAlive` holds the process open. */
  setTimer(callback: () => void, delay: number, keepsAlive: boolean): () => void;
  /** Once the running code and its promises are done, before any I/O. */
  nextTick(callback: () => void): void;
  /** Once the sockets have been read. */
  nextTurn(callback: () => void): void;
  dial(options: NetConnectOpts): Socket;
  /** Loaded on first use, which keeps it out of the import time of applications without TLS. */
  loadTls(): Promise<
    Pick<typeof Tls, 'createSecureContext' | 'checkServerIdentity'> & {
      connect(options: Tls.ConnectionOptions): Socket;
    }
  >;
}

/** Node's own. The simulation replaces its members, so none may be copied out of it. */
export const platform: Platform = {
  now,
  date: () => Date.now(),
  random: () => Math.random(),
  setTimer,
  nextTick: (callback) => nextTick(callback),
  nextTurn,
  dial: (options) => realSocket(() => connect(options)),
  async loadTls() {
    const tls = await import('node:tls');
    const { createSecureContext, checkServerIdentity } = tls;
    return { createSecureContext, checkServerIdentity, connect: (options) => realSocket(() => tls.connect(options)) };
  },
};
