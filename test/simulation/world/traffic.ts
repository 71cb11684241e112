import type { Reply } from './resp.js';

// What the network and the servers record. Every time is a stamp of the clock, and NEVER until it has happened.

export const NEVER = Infinity;

export interface ConnectionLog {
  readonly id: number;
  /** As dialled. */
  readonly address: string;
  readonly dialledAt: number;
  /** The server that the address led to. */
  server: string | undefined;
  /** The name that the client gave on it. */
  client: string | undefined;
  /** The dial was refused, or the server was full. */
  turnedAway: boolean;
  /** When anyone but the client ended it, or it began to lose bytes for good. */
  brokenAt: number;
  /** It broke without a word to the client. */
  lost: boolean;
  /** When the client's socket closed. */
  closedAt: number;
  /** Each time that the client read from it. */
  readonly reads: number[];
}

/** Something that a server wrote. */
export interface Output {
  readonly connection: ConnectionLog;
  reply: Reply | undefined;
  repliedAt: number;
  /** When the client read its last byte. */
  readAt: number;
}

/** One command that a client wrote, and what became of it. In a transaction, its reply comes with EXEC's. */
export interface Exchange extends Output {
  /** The name is in upper case. */
  readonly args: string[];
  readonly writtenAt: number;
  /** Where it ends in the connection's stream. */
  readonly end: number;
  /** When the server began to run it. NEVER for one that was refused. */
  ranAt: number;
  /** It changed data, or published. */
  tookEffect: boolean;
  /** It ran on a server that was refusing writes: a replica, or a node of a cluster that was down. */
  ranReadOnly: boolean;
  /** How often its server had been promoted or given a slot when it looked at the command. */
  gains: number;
  /** It ran in a transaction whose connection was watching keys. */
  watched: boolean;
  /** For a read: when its key was to expire. */
  expiresAt: number;
  /** The replication stream's length once it had run. */
  offset: number;
}

export class Traffic {
  readonly connections: ConnectionLog[] = [];
  /** In the order written. */
  readonly exchanges: Exchange[] = [];
  readonly pushes: Output[] = [];
  /** Why bytes that a client wrote were not commands. */
  readonly garbage: string[] = [];
}

export function newExchange(connection: ConnectionLog, args: string[], writtenAt: number, end: number): Exchange {
  return {
    connection,
    args,
    writtenAt,
    end,
    ranAt: NEVER,
    reply: undefined,
    repliedAt: NEVER,
    readAt: NEVER,
    tookEffect: false,
    ranReadOnly: false,
    gains: 0,
    watched: false,
    expiresAt: NEVER,
    offset: 0,
  };
}

export function newConnectionLog(id: number, address: string, dialledAt: number): ConnectionLog {
  return {
    id,
    address,
    dialledAt,
    server: undefined,
    client: undefined,
    turnedAway: false,
    brokenAt: NEVER,
    lost: false,
    closedAt: NEVER,
    reads: [],
  };
}
