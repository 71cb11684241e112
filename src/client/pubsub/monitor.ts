import type { Connection } from '../../connection/connection.js';
import type { Node } from '../../topology/node.js';
import type { Request } from '../../delivery/request.js';
import { AbortError, ReplyError } from '../../errors.js';
import { ErrorFrame, type Frame } from '../../protocol/reply.js';
import type { SharedClient, Follower } from '../shared-client.js';
import { type BufferOptions, checkBufferOptions, Inbox } from './inbox.js';
import { onAbort } from '../signals.js';
import type { View } from '../view.js';
import { after, type Cancel } from '../../runtime/clock.js';
import { isPassing } from '../../connection/passing.js';

/** A command that a node ran. */
export interface MonitorLine<Text = string> {
  /** The node that ran it. */
  readonly address: string;
  /** Unix time in seconds, to the microsecond. */
  readonly time: number;
  readonly database: number;
  /** The sender's `host:port`, `unix:path`, or `lua`. */
  readonly client: string;
  /** The command's name, then its arguments. */
  readonly args: Text[];
}

/** The commands that the nodes run, for `for await`. Leaving the loop stops it. */
export interface Monitor<Text = string> extends AsyncIterable<MonitorLine<Text>>, AsyncDisposable {
  /** How many lines were dropped because the loop fell behind. */
  readonly dropped: number;
  stop(): Promise<void>;
}

const REDIAL_MS = 500;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', a: '\x07', b: '\b' };

// Inside an argument every quote is escaped, so a quote, a space and a quote can only be a boundary.
function parseArguments(quoted: string): Buffer[] {
  const unescape = (_: string, hex: string | undefined, letter: string): string =>
    hex === undefined ? (ESCAPES[letter] ?? letter) : String.fromCharCode(parseInt(hex, 16));
  const plain = quoted.replace(/\\([\\"])/g, (_, char: string) => (char === '"' ? '\\x22' : '\\x5c'));
  return plain.split('" "').map((arg) => Buffer.from(arg.replace(/\\(?:x([\da-f]{2})|(.))/g, unescape), 'latin1'));
}

class Monitoring<Text> implements Follower {
  readonly inbox: Inbox<MonitorLine<Text>>;
  private readonly connections = new Map<Node, Connection>();
  private cancelRedial: Cancel | undefined = undefined;
  private stopFollowing: (() => void) | undefined = undefined;

  constructor(
    private readonly shared: SharedClient,
    private readonly view: View,
    options: BufferOptions,
  ) {
    this.inbox = new Inbox(
      options,
      async () => this.close(),
      () => {},
    );
  }

  /** Resolves the call once every node has answered or failed. A node that is away joins when it returns. */
  start(request: Request): void {
    this.shared.followers.add(this);
    this.stopFollowing = onAbort(this.view.signal, this.abort);
    request.onAbandon(() => this.close());
    void Promise.allSettled(this.dialMissing()).then((results) => {
      const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason as Error] : []));
      const fatal = errors.length === results.length ? errors[0] : errors.find((error) => error instanceof ReplyError);
      if (fatal === undefined) request.succeed(undefined);
      else request.fail(fatal);
    });
  }

  onTopology(): void {
    for (const [node, connection] of this.connections) if (node.closed) connection.destroy();
    void Promise.allSettled(this.dialMissing());
  }

  close(error?: Error): void {
    this.shared.followers.delete(this);
    this.stopFollowing?.();
    this.inbox.end(error);
    for (const connection of this.connections.values()) connection.destroy();
    this.cancelRedial?.();
  }

  private readonly abort = (): void => {
    this.close(new AbortError('MONITOR was aborted.', { command: 'MONITOR', cause: this.view.signal!.reason }));
  };

  private dialMissing(): Promise<void>[] {
    const { address } = this.view;
    const { nodes } = this.shared.directory;
    const wanted =
      address === undefined
        ? nodes.all().filter((node) => node.role !== 'sentinel' && !node.down)
        : [nodes.named(address)];
    return wanted.flatMap((node) => (node === undefined || this.connections.has(node) ? [] : [this.dial(node)]));
  }

  private async dial(node: Node): Promise<void> {
    const { address } = node;
    const onClose = (): void => {
      this.connections.delete(node);
      this.cancelRedial?.();
      this.cancelRedial = after(REDIAL_MS, () => this.onTopology(), true);
    };
    const intercept = (frame: Frame): boolean => typeof frame === 'string' && this.receive(address, frame);
    const connection = node.dial({ intercept, onClose });
    this.connections.set(node, connection);
    const reply = await connection.ask('MONITOR');
    if (isPassing(reply)) connection.destroy(new Error((reply as ErrorFrame).text));
    if (reply instanceof ErrorFrame)
      throw new ReplyError(reply.code, reply.text, { command: 'MONITOR', address, outcome: 'not-run' });
  }

  private receive(address: string, line: string): boolean {
    const head = /^(\d+\.\d+) \[(\d+) (.*?)] "/.exec(line);
    if (head === null) return false;
    const bytes = parseArguments(line.slice(head[0].length, -1));
    const args = (this.view.settings.strings === 'buffer' ? bytes : bytes.map(String)) as Text[];
    this.inbox.push({ address, time: Number(head[1]), database: Number(head[2]), client: head[3]!, args }, line.length);
    return true;
  }
}

/** @internal */
export async function monitor<Text>(shared: SharedClient, view: View, options: BufferOptions): Promise<Monitor<Text>> {
  const monitoring = new Monitoring<Text>(shared, view, checkBufferOptions(options, ''));
  await shared.task('MONITOR', view, (request) => monitoring.start(request));
  const { inbox } = monitoring;
  const stop = async (): Promise<void> => monitoring.close();
  return {
    get dropped() {
      return inbox.dropped;
    },
    stop,
    [Symbol.asyncDispose]: stop,
    [Symbol.asyncIterator]: () => inbox,
  };
}
