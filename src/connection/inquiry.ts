import { toError } from '../errors.js';
import type { Argument, Frame } from '../protocol/reply.js';
import { platform } from '../runtime/platform.js';
import { isPassing } from './passing.js';

// CLIENT LIST counts in whole seconds of the clock, so it can be one too high.
const IDLE_SLACK_S = 2;
const AGE_SLACK_S = 2;

/**
 * What a second connection shows of a quiet one.
 * - `working`: the server is reading from it, writing to it, or holding its command.
 * - `busy`: the server cannot say now, and its load may be the reason for the quiet.
 * - `idle`: the server has nothing to do for it. `gone`: the server does not have it.
 * - `untold`: the server answers others but will not say, or cannot be reached at all.
 */
export type Evidence = 'working' | 'busy' | 'idle' | 'gone' | 'untold';

export interface Witness {
  readonly unreachable: boolean;
  /** The server has sent it something. */
  readonly heard: boolean;
  readonly remoteAddress: string | undefined;
  readonly greeting: { readonly clientId: number | undefined } | undefined;
  ask(...args: Argument[]): Promise<Frame>;
}

/** The quiet connection. Its times are the platform's. */
export interface Subject {
  readonly clientId: number | undefined;
  readonly greetedAt: number;
  readonly remoteAddress: string | undefined;
  /** Its `serverAddressIn`, where that has been asked. */
  readonly listedAt: string | undefined;
  /** It has a blocking command in flight. */
  readonly blocks: boolean;
  /** Set while it is blocked: when the server must last have heard from it. */
  readonly nudgedAt: number | undefined;
}

export async function inquire(witness: Witness, subject: Subject): Promise<Evidence> {
  const askedAt = platform.now();
  try {
    const entry =
      subject.clientId === undefined ? undefined : await witness.ask('CLIENT', 'LIST', 'ID', subject.clientId);
    // A permission is checked before the server's state, so a refusal may hide that it is busy.
    if (typeof entry !== 'string') return isPassing(entry) || isPassing(await witness.ask('PING')) ? 'busy' : 'untold';
    // After a restart, its id may have gone to the witness itself.
    const ownId = witness.greeting?.clientId ?? (await witness.ask('CLIENT', 'ID'));
    const evidence = ownId === subject.clientId ? 'gone' : judge(entry, subject, askedAt);
    return evidence !== 'working' && (await isElsewhere(witness, subject)) ? 'untold' : evidence;
  } catch (error) {
    const stalled = !witness.unreachable && (!witness.heard || /no answer|BUSY/.test(toError(error).message));
    return stalled ? 'busy' : 'untold';
  }
}

/** One name or balancer can lead to several servers, and another one's list says nothing of the connection. */
async function isElsewhere(witness: Witness, { remoteAddress, listedAt }: Subject): Promise<boolean> {
  if (witness.remoteAddress !== remoteAddress) return true;
  const id = witness.greeting?.clientId;
  return (
    listedAt !== undefined &&
    id !== undefined &&
    serverAddressIn(await witness.ask('CLIENT', 'LIST', 'ID', id)) !== listedAt
  );
}

/** The address at which the server has accepted the connection of this entry of CLIENT LIST. */
export function serverAddressIn(entry: Frame): string | undefined {
  return / laddr=(\S+)/.exec(String(entry))?.[1];
}

function judge(line: string, { greetedAt, nudgedAt, blocks }: Subject, askedAt: number): Evidence {
  const figure = (name: string): number => Number(new RegExp(` ${name}=(\\d+)`).exec(line)?.[1] ?? 0);
  // After a restart, or behind a name that has moved, its id may be a younger connection's.
  const age = (askedAt - greetedAt) / 1000;
  if (line.trim() === '' || (line.includes(' age=') && figure('age') < 0.99 * age - AGE_SLACK_S)) return 'gone';
  if (!blocks && / flags=[^x ]*b[^x ]* .* cmd=b[lrz]/.test(line)) return 'gone';
  if (!line.includes(' qbuf=')) return 'untold';
  const idle = figure('idle');
  if (/ flags=\w*b/.test(line))
    return nudgedAt === undefined || idle <= (platform.now() - nudgedAt) / 1000 + IDLE_SLACK_S ? 'working' : 'idle';
  const underWay = ['qbuf', 'argv-mem', 'obl', 'oll'].some((name) => figure(name) > 0);
  return underWay && idle < IDLE_SLACK_S ? 'working' : 'idle';
}
