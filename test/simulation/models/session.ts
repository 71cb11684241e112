import type { Appointment } from '../world/clock.js';
import type { Connection, ServerEnd } from '../world/network.js';
import { encode, type Reply } from '../world/resp.js';
import { type Exchange, NEVER, type Output } from '../world/traffic.js';
import type { Server } from './server.js';

export type SubscribeVerb = 'subscribe' | 'psubscribe' | 'ssubscribe';

export interface Block {
  readonly exchange: Exchange;
  /** The list that a pop waits for. WAIT has none. */
  readonly key: string | undefined;
  readonly onTimeout: () => Reply;
  timer?: Appointment;
}

/** What a server keeps for one connection. */
export class Session implements ServerEnd {
  protocol: 2 | 3 = 2;
  name = '';
  user: string | undefined;
  tracking = false;
  readsFromReplica = false;
  asking = false;
  transaction: { queued: Exchange[]; refusal: Reply | undefined } | undefined = undefined;
  readonly watched = new Set<string>();
  watchBroken = false;
  block: Block | undefined = undefined;
  /** Its next command waits for writes to be allowed again. */
  postponed = false;
  readonly subscriptions: Record<SubscribeVerb, string[]> = { subscribe: [], psubscribe: [], ssubscribe: [] };
  readonly acceptedAt: number;
  lastActiveAt: number;
  /** How much of the stream has been taken as commands. */
  consumed = 0;
  closed = false;
  /** Pushes that its own command caused follow that command's reply. */
  heldPushes: Reply[][] | undefined = undefined;

  constructor(
    private readonly server: Server,
    readonly connection: Connection,
    readonly id: number,
  ) {
    this.acceptedAt = this.lastActiveAt = server.clock.now;
    this.user = server.password === undefined ? 'default' : undefined;
  }

  get subscribed(): boolean {
    const { subscribe, psubscribe, ssubscribe } = this.subscriptions;
    return subscribe.length + psubscribe.length + ssubscribe.length > 0;
  }

  onInput(): void {
    this.server.whenAwake(() => {
      this.lastActiveAt = this.server.clock.now;
      this.server.serve(this);
    });
  }

  onEnd(): void {
    this.server.whenAwake(() => {
      this.server.serve(this);
      this.forget();
    });
  }

  /** `queued` are the commands of a transaction, whose replies are part of this one. */
  reply(exchange: Exchange, reply: Reply, queued: readonly Exchange[] = []): void {
    exchange.reply = reply;
    this.send(reply, [exchange, ...queued]);
  }

  push(items: Reply[]): void {
    if (this.heldPushes !== undefined) return void this.heldPushes.push(items);
    const reply = { push: items };
    const output = { connection: this.connection.log, reply, repliedAt: NEVER, readAt: NEVER };
    this.server.network.traffic.pushes.push(output);
    this.send(reply, [output]);
  }

  /** Waits for `timeout` milliseconds, or for ever if that is 0. */
  startBlock(block: Block, timeout: number): undefined {
    const { server } = this;
    this.block = block;
    if (timeout === 0) return;
    const expire = (): void => void (this.block === block && this.unblock(block.onTimeout()));
    block.timer = server.clock.after(timeout, () => server.whenIdle(expire));
  }

  unblock(reply: Reply): void {
    const { exchange, timer } = this.block!;
    if (timer !== undefined) timer.run = undefined;
    this.block = undefined;
    this.reply(exchange, reply);
    this.server.clock.after(0, () => this.onInput());
  }

  close(how: 'close' | 'reset' = 'close'): void {
    this.forget();
    this.connection.hangUp(how);
  }

  send(reply: Reply, logs: readonly Output[]): void {
    if (this.closed) return;
    const bytes = encode(reply, this.protocol);
    if (bytes.length > this.server.outputLimit) return this.close('reset');
    this.lastActiveAt = this.server.clock.now;
    const at = this.server.clock.stamp();
    for (const log of logs) log.repliedAt = at;
    this.connection.respond(bytes, logs);
  }

  private forget(): void {
    this.closed = true;
    this.block = undefined;
    this.server.sessions.delete(this);
  }
}
