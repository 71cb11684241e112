import { specOf } from '../../commands/registry.js';
import { readInfo, type ServerInfo } from '../../commands/server/info-replies.js';
import type { Connection } from '../../connection/connection.js';
import type { Node } from '../../topology/node.js';
import { Request } from '../../delivery/request.js';
import { ReplyError } from '../../errors.js';
import { type Argument, ErrorFrame, type Frame, type Reply } from '../../protocol/reply.js';
import type { Router } from '../../delivery/router.js';
import type { Shard } from '../../topology/topology.js';
import { keyText } from '../arguments.js';
import { aimAtShard } from './parts.js';
import { Procedure } from './procedure.js';
import type { View } from '../view.js';
import { now, sleep } from '../../runtime/clock.js';
import type { CommandName } from '../../commands/facts.generated.js';
import { isPassing } from '../../connection/passing.js';

// From Redis 7.2 the server's WAIT counts only the writes of the connection that sends it, and a client has several,
// some of them gone. So WAIT compares the replicas' offsets in INFO with the primary's, which covers every write and
// blocks no connection. WAITAOF, and WAIT where INFO is denied, ask each open connection in short slices.

const LONGEST_POLL_MS = 50;
const FIRST_SLICE_MS = 10;
const LONGEST_SLICE_MS = 100;
// An idle server looks at its timeouts only ten times a second.
const SLICE_OVERRUN_MS = 200;
const MORE_REPLICAS_THAN_EXIST = 2 ** 20;

const prompts = new WeakMap<Node, { sent: number; busy: boolean }>();

function promptsOf(node: Node): { sent: number; busy: boolean } {
  if (!prompts.has(node)) prompts.set(node, { sent: 0, busy: false });
  return prompts.get(node)!;
}

function countsOf(reply: Reply | Frame): number[] {
  return (Array.isArray(reply) ? reply : [reply]).map(Number);
}

function least(a: number[], b: number[]): number[] {
  return a.map((count, at) => Math.min(count, b[at]!));
}

function replicasAt(offset: number, info: ServerInfo): number {
  const replicas = Object.keys(info).flatMap((name) =>
    /^slave\d+$/.test(name) ? info[name as `slave${number}`]! : [],
  );
  return replicas.filter((replica) => replica.state === 'online' && replica.offset >= offset).length;
}

/** The milliseconds that a WAIT or WAITAOF may take, or undefined if its arguments are the server's to refuse. */
export function waitTime({ head, args }: Request): number | undefined {
  const wellFormed = args.length === (head.name === 'WAIT' ? 2 : 3) && args.every((arg) => /^\d+$/.test(keyText(arg)));
  return wellFormed ? Number(keyText(args.at(-1)!)) || Infinity : undefined;
}

/** One call of WAIT or WAITAOF, which gives the lowest counts of any shard. */
export class Wait {
  private readonly view: View;
  private readonly wanted: number[];
  private readonly endsAt: number;

  constructor(
    private readonly request: Request,
    private readonly limit: number,
    private readonly router: Router,
  ) {
    const view = request.view as View;
    this.view = view.with({ timeout: view.timeout + LONGEST_SLICE_MS + SLICE_OVERRUN_MS });
    this.wanted = request.args.slice(0, -1).map((arg) => Number(keyText(arg)));
    this.endsAt = now() + limit;
  }

  async run(): Promise<void> {
    const { request, router } = this;
    if (this.shards().length === 0) return router.dispatch(request);
    request.blockFor(this.limit + SLICE_OVERRUN_MS);
    request.markSent();
    // Earlier writes that get redirected are still on their way to a node after this.
    await Promise.all(this.shards().map((shard) => this.send(shard, 'PING', []).catch(() => {})));
    if (request.settled) return;
    await Promise.all(
      [...router.gates.closed].map((lane) => new Promise<void>((resolve) => router.fence(lane, request, resolve))),
    );

    const isWait = request.head.name === 'WAIT';
    const countsAt = async (shard: Shard): Promise<number[]> =>
      (isWait ? await this.byOffsets(shard) : undefined) ??
      this.bySlices(shard).catch((error) => this.ifDemoted(shard, error));
    const [first = this.wanted.map(() => 0), ...others] = await Promise.all(this.shards().map(countsAt));
    const counts = others.reduce(least, first);
    const typed = this.view.settings.integers === 'bigint' ? counts.map(BigInt) : counts;
    request.complete(isWait ? typed[0]! : typed, false);
  }

  /** A primary that has stepped down can vouch for no copy. */
  private ifDemoted({ primary }: Shard, error: unknown): number[] {
    const replica = error instanceof ReplyError && /cannot be used with replica/.test(error.message);
    const followed = this.request.particulars.pinned === undefined;
    if (replica && followed && this.router.directory.topology.onDemoted(primary, true)) return this.wanted.map(() => 0);
    throw error;
  }

  private shards(): Shard[] {
    const { topology } = this.router.directory;
    const pinned = this.request.particulars.pinned;
    if (pinned !== undefined) return [{ primary: pinned, replicas: [], slots: [] }];
    const written = ({ slots, primary }: Shard): boolean =>
      slots.length > 0 || this.router.destinationOf(primary).imported;
    return topology.shards().filter((shard) => topology.kind !== 'cluster' || written(shard));
  }

  private isOver(counts: number[]): boolean {
    const enough = counts.every((count, at) => count >= this.wanted[at]!);
    return enough || this.request.settled || now() >= this.endsAt;
  }

  private timeLeft(longest: number): number {
    return Math.max(1, Math.ceil(Math.min(longest, this.endsAt - now())));
  }

  /** Undefined where INFO does not tell. */
  private async byOffsets(shard: Shard): Promise<number[] | undefined> {
    const inspect = async (): Promise<[ServerInfo, Connection | undefined]> => {
      const [reply, connection] = await this.send(shard, 'INFO', ['replication']);
      return [readInfo(reply), connection];
    };
    const [first, firstConnection] = await inspect().catch((error: unknown) => {
      if (error instanceof ReplyError && !isPassing(new ErrorFrame(error.serverMessage))) return [];
      throw error;
    });
    const offset = first?.master_repl_offset;
    if (first?.role !== 'master' || offset === undefined) return undefined;

    let count = replicasAt(offset, first);
    const promptsBefore = promptsOf(shard.primary).sent;
    for (let pause = 1; !this.isOver([count]); pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
      if (promptsOf(shard.primary).sent === promptsBefore) this.prompt(shard);
      await sleep(this.timeLeft(pause));
      if (this.request.settled) break;
      const [info, connection] = await inspect();
      // Another primary's offsets say nothing of writes that it may never have received.
      if (info.role !== 'master' || (connection !== firstConnection && info.master_replid !== first.master_replid))
        break;
      count = replicasAt(offset, info);
    }
    return [count];
  }

  /** Replicas report once a second, unless a WAIT that has to block makes the primary ask them. One serves all callers. */
  private prompt(shard: Shard): void {
    const state = promptsOf(shard.primary);
    if (state.busy) return;
    state.busy = true;
    state.sent++;
    const done = (): void => void (state.busy = false);
    this.send(shard, 'WAIT', [MORE_REPLICAS_THAN_EXIST, 1], true).then(done, done);
  }

  private async bySlices(shard: Shard): Promise<number[]> {
    for (let longest = FIRST_SLICE_MS; ; longest = Math.min(longest * 2, LONGEST_SLICE_MS)) {
      const args = [...this.wanted, this.timeLeft(longest)];
      const [[reply], ...pooled] = await Promise.all([
        this.send(shard, this.request.head.name as CommandName, args),
        ...this.askPooled(shard.primary, args),
      ]);
      const answers = pooled.filter((answer) => answer !== null && !(answer instanceof ErrorFrame));
      const counts = answers.map(countsOf).reduce(least, countsOf(reply));
      if (this.isOver(counts)) return counts;
    }
  }

  private askPooled(node: Node, args: Argument[]): Promise<Frame>[] {
    return this.router
      .destinationOf(node)
      .leases.filter(({ wrote, requests }) => wrote && !requests.some(({ blocks }) => blocks))
      .map(({ connection }) => connection.ask(this.request.head.name, ...args).catch(() => null));
  }

  private send(
    shard: Shard,
    name: CommandName,
    args: Argument[],
    pooled = false,
  ): Promise<[Reply, Connection | undefined]> {
    const { request, router, view } = this;
    return new Promise((resolve, reject) => {
      if (request.settled) return reject(new Error('the wait has ended'));
      const answer = (reply: Reply): void => resolve([reply, part.node?.connection]);
      const part: Request = new Request(new Procedure(specOf(name)), args, view, undefined, answer, reject);
      if (pooled) part.borrowFrom('blocking').blockFor(SLICE_OVERRUN_MS);
      if (request.particulars.pinned === undefined)
        aimAtShard(part, shard, router.directory.topology.kind === 'cluster');
      else part.pinTo(shard.primary);
      if (router.deadlines.add(part)) router.dispatch(part);
    });
  }
}
