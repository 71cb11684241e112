import type { ReadFrom } from '../config/options.js';
import type { Argument } from '../protocol/reply.js';

/** What is the same in every call of a command. */
export interface CommandHead {
  readonly name: string;
  readonly words: readonly string[];
  /** It changes nothing. */
  readonly harmless: boolean;
  /** Decoding that its reply needs in every view. */
  readonly mode: number;
  /** Runs user code, whose errors can imitate the server's. */
  readonly script: boolean;
  /** Set on an EVAL that may go as EVALSHA. */
  readonly sha: string | undefined;
  /** A script that later commands may overtake, should the server have forgotten it. */
  readonly unordered?: boolean;
  /** Set where the way to write it depends on the connection. */
  readonly framing: 'script' | 'transaction' | 'watch' | 'blocking' | undefined;
  /** A second run would skip data in silence, so not even an `idempotent` view sends it again. */
  readonly once?: boolean;
  /** It is meant to overtake whatever was called earlier. */
  readonly urgent?: boolean;
  /** Gives a blocking command's arguments with another block time, where that is possible. */
  readonly reblock: ((args: readonly Argument[], time: number) => Argument[] | undefined) | undefined;
}

export const PING: CommandHead = {
  name: 'PING',
  words: ['PING'],
  harmless: true,
  mode: 0,
  script: false,
  sha: undefined,
  framing: undefined,
  reblock: undefined,
};

export interface Command {
  readonly head: CommandHead;
  readonly args: readonly Argument[];
}

/** What a request needs of the view that made it. */
export interface RequestView {
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
  readonly readFrom: ReadFrom;
  readonly idempotent: boolean;
  readonly mode: number;
  unprefix(key: string | Buffer): string | Buffer;
  covers(key: string | Buffer): boolean;
}
