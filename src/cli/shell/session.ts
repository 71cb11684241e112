import { onEachNode } from '../../admin/reports/reports.js';
import {
  ArgumentError,
  BatchError,
  type Client,
  type ClientOptions,
  connect,
  createClient,
  type Reply,
  type Sender,
  WatchConflictError,
} from '../../index.js';
import { changesOneNode, concernsOneNode, namedNode } from './node-commands.js';
import { type Answer, NodeReplies } from '../output/replies.js';

export type RawClient = Client<Buffer, bigint>;

/** Where commands go, if not where their keys lead. */
export interface Scope {
  allNodes: boolean;
  node: string | undefined;
}

interface Watch {
  tx: Sender<Buffer, bigint>;
  /** Lets the client's `watch` finish, after this last use of it. */
  end(last?: () => Promise<Reply>): Promise<Reply>;
}

const RAW = { strings: 'buffer', integers: 'bigint' } as const;

export function nameOf(command: readonly Buffer[]): string {
  return command[0]!.toString().toUpperCase();
}

function refuse(message: string): never {
  throw new ArgumentError(message);
}

async function open(options: ClientOptions): Promise<RawClient> {
  return connect({ ...options, ...RAW });
}

async function transact(sender: Sender<Buffer, bigint>, commands: Buffer[][]): Promise<Reply> {
  const batch = sender.multi();
  for (const [name, ...args] of commands) batch.call(String(name), ...args);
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
  /** The cluster node that the target names, once a command concerns it alone. */
  private home: RawClient | undefined = undefined;

  private constructor(
    private client: RawClient,
    private options: ClientOptions,
    private readonly scope: Scope,
  ) {}

  static async open(options: ClientOptions, scope: Scope): Promise<Session> {
    return new Session(await open(options), options, scope);
  }

  get redis(): RawClient {
    return this.scope.node === undefined ? this.client : this.client.node(this.scope.node);
  }

  get inTransaction(): boolean {
    return this.queued !== undefined;
  }

  /** Such as `cluster`, or `10.0.0.1:6379[2]`. */
  get label(): string {
    const { client, options, scope } = this;
    const place =
      scope.node ?? options.sentinel?.master ?? (client.kind === 'cluster' ? 'cluster' : client.nodes()[0]?.address);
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
    this.client.destroy();
    this.home?.destroy();
  }

  /** As with redis-cli, a command about one node goes to the node that the user named. */
  private clientFor(command: Buffer[]): RawClient {
    const { client, scope } = this;
    if (client.kind !== 'cluster' || scope.allNodes || scope.node !== undefined || !concernsOneNode(command))
      return this.redis;
    const named = namedNode(this.options);
    if (named) return (this.home ??= createClient({ ...named, ...RAW }));
    return changesOneNode(command) ? refuse(`${nameOf(command)} acts on one node. Name it with --node.`) : client;
  }

  private async send(command: Buffer[], signal: AbortSignal | undefined): Promise<Answer> {
    const name = nameOf(command);
    const args = command.slice(1);
    if (!/^\S+$/.test(name))
      refuse('A command is one word, and each argument another. Leave out the quotes around it.');
    if (this.watch && !concernsOneNode(command)) return this.watch.tx.call(name, ...args);
    const client = this.clientFor(command);
    const redis = signal ? client.withOptions({ signal }) : client;
    if (!this.scope.allNodes) return redis.call(name, ...args);
    return new NodeReplies(await onEachNode(redis, (node) => node.call(name, ...args), redis.nodes()));
  }

  private async endTransaction(name: string): Promise<Reply> {
    const { queued = refuse(`${name} without MULTI.`), spoiled, watch } = this;
    this.queued = undefined;
    this.spoiled = false;
    if (name === 'EXEC' && !spoiled && !this.scope.allNodes) {
      return watch ? this.endWatch(() => transact(watch.tx, queued)) : transact(this.redis, queued);
    }
    await this.endWatch();
    if (name === 'DISCARD') return 'OK';
    return refuse(
      spoiled ? 'The transaction was discarded because of an earlier error.' : 'A transaction cannot go to all nodes.',
    );
  }

  private async startWatch(keys: Buffer[]): Promise<void> {
    // Until this one is in place, a transaction would run unguarded.
    const { spoiled } = this;
    this.spoiled = true;
    if (this.watch) refuse('Name all keys in one WATCH. UNWATCH starts over.');
    await new Promise<void>((watching, fail) => {
      const hold = (tx: Watch['tx']): Promise<Reply> => {
        // A second call is the client starting over after a lost link. The reads behind the transaction are stale then.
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
    const client = await open(options);
    this.close();
    this.home = undefined;
    this.client = client;
    this.options = options;
    this.spoiled = spoiled;
  }
}
