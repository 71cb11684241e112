import { onEachNode } from '../../admin/reports/reports.js';
import {
  ArgumentError,
  BatchError,
  type ClientOptions,
  type CustomCommand,
  defineCommand,
  type Reply,
  type Sender,
  type SlotwiseError,
  WatchConflictError,
} from '../../index.js';
import { type Answer, NodeReplies } from '../output/replies.js';
import { bearingOf } from './node-commands.js';
import { needsLogin, type RawClient, Route, type Scope } from './route.js';

interface Watch {
  tx: Sender<Buffer, bigint>;
  /** Lets the client's `watch` finish, after this last use of it. */
  end(last?: () => Promise<Reply>): Promise<Reply>;
}

const LOG_IN = 'NOAUTH Log in first, with AUTH [USER] PASSWORD.';

export function nameOf(command: readonly Buffer[]): string {
  return command[0]!.toString().toUpperCase();
}

function refuse(message: string): never {
  throw new ArgumentError(message);
}

/** `call` would take the arguments on the stack, which a long line overflows. */
function whole(command: Buffer[]): CustomCommand<[], Reply> {
  const name = nameOf(command);
  if (!/^\S+$/.test(name)) refuse('A command is one word, and each argument another. Leave out the quotes around it.');
  return defineCommand({ name, args: () => command.slice(1) });
}

async function transact(sender: Sender<Buffer, bigint>, commands: Buffer[][]): Promise<Reply> {
  const batch = sender.multi();
  for (const command of commands) batch.invoke(whole(command));
  try {
    return (await batch.exec()) as Reply;
  } catch (error) {
    if (!(error instanceof BatchError) || error.outcome !== 'ran') throw error;
    return error.results.map((part) => (part.status === 'fulfilled' ? part.value : part.reason) as Reply);
  }
}

/**
 * What one connection is to redis-cli, on top of a client whose connections are shared: it keeps the database, the
 * login, and an open transaction.
 */
export class Session {
  /** The commands since MULTI. */
  private queued: Buffer[][] | undefined = undefined;
  /** Something meant for the transaction failed, so the rest must not run without it. */
  private spoiled = false;
  private watch: Watch | undefined = undefined;

  private constructor(
    /** Or why the servers let nobody in until AUTH. */
    private route: Route | SlotwiseError,
    private options: ClientOptions,
    private readonly scope: Scope,
  ) {}

  static async open(options: ClientOptions, scope: Scope): Promise<Session> {
    const route = await Route.open(options, scope).catch((error: unknown) =>
      needsLogin(error) ? error : Promise.reject(error),
    );
    return new Session(route, options, scope);
  }

  /** Why no command but AUTH can run. */
  get refusal(): SlotwiseError | undefined {
    return this.route instanceof Route ? undefined : this.route;
  }

  get redis(): RawClient {
    return this.opened.redis;
  }

  /** Where a command for all shards takes effect. */
  get extent(): string {
    const { redis, place } = this.opened;
    return redis.kind === 'cluster' && this.scope.node === undefined ? 'every shard' : place;
  }

  private get opened(): Route {
    return this.route instanceof Route ? this.route : refuse(LOG_IN);
  }

  get inTransaction(): boolean {
    return this.queued !== undefined;
  }

  /** Such as `cluster`, or `10.0.0.1:6379[2]`. */
  get label(): string {
    const { route, options, scope } = this;
    const place = route instanceof Route ? route.place : 'not logged in';
    return `${place}${scope.allNodes ? '(all)' : ''}${options.database ? `[${options.database}]` : ''}${this.queued ? '(TX)' : ''}`;
  }

  /** A line could not be read. If it was part of a transaction, EXEC will refuse. */
  spoil(): void {
    this.spoiled ||= this.inTransaction;
  }

  /** Sends at once, so that calls are pipelined. One that changes the session must be awaited before the next. */
  async run(command: Buffer[], signal?: AbortSignal): Promise<Answer> {
    const name = nameOf(command);
    const args = command.slice(1);
    if (this.refusal && name !== 'AUTH') refuse(LOG_IN);
    if (name === 'EXEC' || name === 'DISCARD') return this.endTransaction(name);
    if (this.queued) {
      if (!/^(MULTI|WATCH|SELECT|AUTH)$/.test(name)) return this.queued.push(command) && 'QUEUED';
      this.spoil();
      refuse(`${name} cannot be used inside MULTI.`);
    }
    if (name === 'MULTI') this.queued = [];
    else if (name === 'WATCH') await this.startWatch(args);
    else if (name === 'UNWATCH') await this.endWatch();
    else if (name === 'SELECT') await this.select(args);
    else if (name === 'AUTH') await this.logIn(args);
    else return this.send(command, signal);
    return 'OK';
  }

  close(): void {
    void this.endWatch().catch(() => {});
    if (this.route instanceof Route) this.route.close();
  }

  private async send(command: Buffer[], signal: AbortSignal | undefined): Promise<Answer> {
    const sent = whole(command);
    if (this.watch && bearingOf(command) === undefined) return this.watch.tx.invoke(sent);
    const client = this.opened.clientFor(command);
    const redis = signal ? client.withOptions({ signal }) : client;
    if (!this.scope.allNodes) return redis.invoke(sent);
    return new NodeReplies(await onEachNode(redis, (node) => node.invoke(sent), redis.nodes()));
  }

  private async endTransaction(name: string): Promise<Reply> {
    const { queued = refuse(`${name} without MULTI.`), spoiled, watch } = this;
    this.queued = undefined;
    this.spoiled = false;
    let sender: RawClient;
    try {
      if (name === 'DISCARD') return await this.endWatch().then(() => 'OK');
      if (spoiled) refuse('The transaction was discarded because of an earlier error.');
      if (this.scope.allNodes) refuse('A transaction cannot go to all nodes.');
      // Left to its keys, or to none, a command that acts on one node would meet any node.
      const aimed = queued.find((command) => (bearingOf(command) ?? 'describes') !== 'describes');
      sender = aimed ? this.opened.clientFor(aimed) : this.redis;
      if (watch && sender !== this.redis && this.scope.node === undefined) {
        refuse('A transaction that acts on one node cannot follow WATCH. Name the node with --node.');
      }
    } catch (error) {
      await this.endWatch();
      throw error;
    }
    return watch ? this.endWatch(() => transact(watch.tx, queued)) : transact(sender, queued);
  }

  private async startWatch(keys: Buffer[]): Promise<void> {
    // Until this one is in place, a transaction would run unguarded.
    const { spoiled } = this;
    this.spoiled = true;
    if (this.watch) refuse('Name all keys in one WATCH. UNWATCH starts over.');
    await new Promise<void>((watching, fail) => {
      const hold = (tx: Watch['tx']): Promise<Reply> => {
        // A second call is the client starting over after a lost connection. The reads behind the transaction are stale then.
        if (held) return Promise.resolve(null);
        held = true;
        return new Promise((release) => {
          this.watch = { tx, end: (last) => (release(last?.() ?? null), done) };
          watching();
        });
      };
      let held = false;
      const done = this.redis
        .watch(keys, hold, { retries: 0 })
        .catch((error: unknown) => (error instanceof WatchConflictError ? null : Promise.reject(error)));
      done.catch(fail);
    });
    this.spoiled = spoiled;
  }

  private async endWatch(last?: () => Promise<Reply>): Promise<Reply> {
    const { watch } = this;
    this.watch = undefined;
    this.spoiled = false;
    return watch?.end(last) ?? null;
  }

  private async select(args: Buffer[]): Promise<void> {
    if (args.length !== 1 || !/^\d{1,9}$/.test(String(args[0]))) refuse('SELECT takes the number of a database.');
    const database = Number(String(args[0]));
    if (database !== (this.options.database ?? 0)) await this.reopen({ database });
  }

  private async logIn(args: Buffer[]): Promise<void> {
    if (args.length < 1 || args.length > 2) refuse('AUTH takes a password, or a username and a password.');
    const [password, username] = args.map(String).reverse();
    await this.reopen({ username, password });
  }

  private async reopen(changes: ClientOptions): Promise<void> {
    if (this.watch) refuse('The database and the login cannot change during WATCH.');
    const { spoiled } = this;
    const options = { ...this.options, ...changes };
    const route = await Route.open(options, this.scope);
    this.close();
    this.route = route;
    this.options = options;
    this.spoiled = spoiled;
  }
}
