import type { IRedisClient } from 'bullmq';
import { inNoContext } from '../../config/no-context.js';
import { type Client, ReplyError } from '../../index.js';
import { persist } from '../shared.js';
import { Commands } from './commands.js';
import type { Scripts } from './scripts.js';
import { closedError, outageError } from './translate.js';

// Waiting does not cure these. Any other error, such as BUSY, is waited out, since BullMQ never tries to start twice.
const LASTING_REFUSAL = /^(NOPERM|MISCONF)|unknown command|unsupported|not (allowed|supported|available)|disabled/i;

function keepLastingRefusal(error: unknown): ReplyError {
  if (error instanceof ReplyError && LASTING_REFUSAL.test(error.serverMessage)) return error;
  throw error;
}

/**
 * One of BullMQ's connections. The first borrows the user's client. Each duplicate, which BullMQ makes in order
 * to block on it and cuts in order to stop, has a client of its own.
 */
export class Connection extends Commands implements IRedisClient {
  status: 'wait' | 'connecting' | 'ready' | 'end' = 'wait';
  options = { redisOptions: {} };
  readonly #origin: Client;
  readonly #borrows: boolean;
  #name: string | undefined;
  #client: Client;
  #life = new AbortController();
  #connecting: Promise<void> | undefined = undefined;

  constructor(origin: Client, scripts: Scripts, own?: { name: string | undefined }) {
    super(scripts);
    this.#origin = origin;
    this.#borrows = own === undefined;
    this.#name = own?.name;
    this.#client = this.#borrows ? origin : origin.duplicate();
  }

  get isCluster(): boolean {
    return (this.#client.kind ?? this.#origin.kind) === 'cluster';
  }

  protected get client(): Client {
    if (this.status === 'end') throw closedError();
    return this.#client;
  }

  /** Every queue on the connection listens, whichever request made it or caused the event. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    return inNoContext(() => super.emit(event, ...args));
  }

  connect(): Promise<void> {
    if (this.status === 'end') {
      this.#life = new AbortController();
      this.#connecting = undefined;
      if (!this.#borrows) this.#client = this.#origin.duplicate();
    }
    return (this.#connecting ??= this.#open());
  }

  disconnect(): void {
    if (this.status === 'end') return;
    this.status = 'end';
    this.#life.abort();
    this.#client.off('error', this.#onError).off('close', this.#onClose).off('connect', this.#onConnect);
    if (!this.#borrows) this.#client.destroy();
    this.emit('close');
    this.emit('end');
  }

  async quit(): Promise<string> {
    if (!this.#borrows) await this.#client.close();
    this.disconnect();
    return 'OK';
  }

  duplicate(options?: { connectionName?: string }): Connection {
    return new Connection(this.#origin, this.scripts, { name: options?.connectionName });
  }

  /** BullMQ asks once, as it starts, and would never recover from an outage at that moment. */
  async info(): Promise<string> {
    const reply = await this.#untilAnswered('INFO');
    if (typeof reply === 'string') return reply;
    // BullMQ keeps this rejection. Unless it looks like an outage, a worker meets it again and again with no pause.
    throw outageError(reply, `BullMQ cannot start: allow INFO, or set its skipVersionCheck option. ${reply.message}`);
  }

  /** Queue events start to listen after this, when they already count as ready, so it waits for no reply. */
  async clientSetName(name: string): Promise<void> {
    this.#name = name;
    void this.#sendName(this.client);
  }

  nodes(): Connection[] {
    const primaries = this.#client.nodes().filter(({ role, down }) => role === 'primary' && !down);
    return primaries.map(({ address }) => new Connection(this.#client.node(address), this.scripts));
  }

  async #open(): Promise<void> {
    const { signal } = this.#life;
    this.status = 'connecting';
    this.#client.on('error', this.#onError).on('close', this.#onClose).on('connect', this.#onConnect);
    await this.#untilAnswered('PING');
    if (!signal.aborted) await Promise.all([this.#sendName(this.#client), this.#prepareToBlock()]);
    if (signal.aborted) throw closedError();
    this.status = 'ready';
    this.emit('ready');
  }

  /**
   * A brief block leaves a connection in the pool, so that the first real one need not dial: BullMQ allows it only a
   * second more than its block time. On a cluster, nothing tells yet which node that will be.
   */
  async #prepareToBlock(): Promise<void> {
    if (this.#borrows || this.isCluster) return;
    await this.#client.call('XREAD', 'BLOCK', 1, 'STREAMS', 'bull:slotwise:none', '$').catch(() => {});
  }

  async #sendName(client: Client): Promise<void> {
    const primaries = client.nodes().filter(({ role }) => role === 'primary');
    // A node that is away is not waited for.
    const named = primaries.map(({ address, connected }) => ({ connected, done: this.#onConnect({ address }) }));
    await Promise.all(named.filter(({ connected }) => connected).map(({ done }) => done));
  }

  async #untilAnswered(command: string): Promise<string | ReplyError> {
    const { client } = this;
    const { signal } = this.#life;
    // BullMQ cannot close what has not started, so closing the user's client is the way out.
    const giveUp = (): void => this.disconnect();
    this.#origin.on('close', giveUp);
    try {
      return await persist(() => client.call<string>(command).catch(keepLastingRefusal), this.#onError, signal);
    } catch {
      if (!signal.aborted) this.disconnect();
      throw closedError();
    } finally {
      this.#origin.off('close', giveUp);
    }
  }

  /**
   * `getWorkers` counts the connections of a name on one node, so only the shared connection gets it, and the
   * pooled one that blocks does not. Where the server refuses, nothing but that list is affected.
   */
  readonly #onConnect = async ({ address }: { address: string }): Promise<void> => {
    if (this.#name === undefined || this.#borrows) return;
    await this.#client
      .node(address)
      .clientSetname(this.#name.replace(/[^!-~]/g, '_'))
      .catch(() => {});
  };

  readonly #onError = (error: Error): void => {
    if (this.listenerCount('error') > 0) this.emit('error', error);
  };

  readonly #onClose = (): void => this.disconnect();
}
