import type { Reply } from '../world/resp.js';
import type { Exchange } from '../world/traffic.js';
import type { Server } from './server.js';
import type { Session } from './session.js';

export interface Invocation {
  readonly server: Server;
  readonly session: Session;
  readonly exchange: Exchange;
  readonly args: string[];
}

/** A command, with the flags that Redis 7.0 gives it. */
export interface Command {
  /** Gives undefined when the command has replied by itself, or will. */
  run(invocation: Invocation): Reply | undefined;
  keys?(args: string[]): string[];
  write?: true;
  /** Held back, like a write, while writes are paused. */
  mayReplicate?: true;
  /** Its keys are shard channels. */
  channels?: true;
  whileLoading?: true;
  whileBusy?: true;
  whileSubscribed?: true;
  beforeLogin?: true;
  /** Runs at once inside MULTI. */
  neverQueued?: true;
}

/** By name in upper case, with the subcommand where there is one. */
export type Commands = Record<string, Command>;

export const firstKey = (args: string[]): string[] => [args[1]!];
