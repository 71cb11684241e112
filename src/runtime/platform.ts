import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import type * as Tls from 'node:tls';
import { nextTick, nextTurn, setTimer } from './real-timers.js';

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
  loadTls(): Promise<typeof Tls>;
}

/** Node's own. The simulation replaces its members, so none may be copied out of it. */
export const platform: Platform = {
  now: performance.now.bind(performance),
  date: () => Date.now(),
  random: () => Math.random(),
  setTimer,
  nextTick: (callback) => nextTick(callback),
  nextTurn,
  dial: (options) => connect(options),
  loadTls: () => import('node:tls'),
};
