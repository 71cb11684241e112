import type { EventEmitter } from 'node:events';
import { keySlot, UnsafeIntegerError } from '../index.js';
import { blockTimeOf, type Call, keysIn } from './call.js';
import { closedError, commandError, ReplyError, replyError } from './errors.js';
import { Lifecycle, type Owner, type Traffic } from './lifecycle.js';
import type { Link } from './link.js';
import { Monitoring } from './monitoring.js';
import type { RedisOptions } from './options.js';
import { shape } from './replies.js';
import { answerSetting, loginOf, SETTINGS } from './settings.js';
import { Subscriptions, type Verb } from './subscriptions.js';
import { Transaction } from './transactions.js';
import { Watches } from './watches.js';
import { type Kind, Turns } from './turns.js';

/** @internal */
export interface SessionOwner extends Owner, Omit<EventEmitter, 'emit'> {
  /** The options of a connection, which a cluster keeps in `redisOptions`. */
  $connectionOptions(): RedisOptions;
}

const BEFORE_READY = /^(select|auth|hello|info|config|client|command|time|[ps]?(un)?subscribe|publish|shutdown)$/;
const WHILE_SUBSCRIBED = /^([ps]?(un)?subscribe|ping|quit|reset)$/;
const ENDS_TRANSACTION = /^(multi|exec|discard|watch|quit|reset)$/;

/**
 * What ioredis's one connection is to a program: it takes calls in order, and remembers MULTI, WATCH and subscriptions.
 * @internal
 */
export class Session implements Traffic {
  readonly lifecycle: Lifecycle;
  readonly subscriptions: Subscriptions;
  /** Set on the client that `monitor()` gives. */
  monitoring: Monitoring | undefined = undefined;
  private readonly turns = new Turns();
  private transaction: Transaction | undefined = undefined;
  private readonly watches = new Watches();
  /** On a cluster: for each slot with a blocked command, the end of the last one. */
  private readonly blockedSlots = new Map<number, Promise<unknown>>();
  /** None of the state above bears on an ordinary command. */
  private unencumbered = true;

  constructor(private readonly owner: SessionOwner) {
    this.lifecycle = new Lifecycle(owner, this);
    this.subscriptions = new Subscriptions(owner as EventEmitter);
  }

  get inTransaction(): boolean {
    return this.transaction !== undefined;
  }

  /** Only a RESP2 connection is given over to its subscriptions. */
  get subscriberMode(): boolean {
    return this.subscriptions.active && !this.owner.isCluster && this.owner.$connectionOptions().protocol === 2;
  }

  /** Every command comes through here, so the common one costs one promise on top of the client's. */
  send(call: Call): Promise<unknown> {
    const { traits } = call;
    if (!this.turns.open || !this.unencumbered || !traits.simple) return this.sendInTurn(call);
    const { link } = this.lifecycle;
    const { bytes } = call;
    const plain = link.plain && !bytes && !traits.irregular && traits.transformReply === undefined;
    this.turns.running++;
    return link
      .sender(bytes, traits.irregular)
      .send(call.script ?? call.name, call.args)
      .then(plain ? this.passOn : (reply) => shape(this.passOn(reply), call, link.dialect), (error: unknown) =>
        this.recover(this.passOn(error), call, link),
      );
  }

  /** MULTI, the calls and EXEC. */
  transact(transaction: Transaction): Promise<unknown> {
    const { lifecycle, owner, watches } = this;
    const watch = watches.active ? watches.take(this.slotOf(transaction.calls)) : undefined;
    const run = (): Promise<unknown> =>
      transaction.run(lifecycle, watch, (call) => answerSetting(call, lifecycle, owner));
    // Under WATCH it travels on another connection than the commands around it.
    const kind = watch === undefined && !transaction.selects ? 'shared' : 'alone';
    const refusal = this.refusalOf('exec');
    const result = refusal ? Promise.reject(refusal) : this.inSlot(kind, transaction.calls, false, run);
    transaction.settled = result.catch(() => watch?.end());
    return result;
  }

  /** Gives the connection over to MONITOR. */
  monitor(): Promise<void> {
    const refusal = this.refusalOf('monitor');
    if (refusal !== undefined) return Promise.reject(refusal);
    return this.inTurn('alone', async () => {
      const monitoring = new Monitoring(this.owner as EventEmitter);
      await monitoring.start(this.lifecycle.link);
      this.monitoring = monitoring;
      this.review();
    });
  }

  async restore(): Promise<void> {
    if (this.owner.$connectionOptions().autoResubscribe === false) await this.subscriptions.clear();
    await this.subscriptions.restore(this.lifecycle.link);
    await this.monitoring?.start(this.lifecycle.link);
    this.review();
  }

  pause(paused: boolean): void {
    this.turns.pause(paused);
  }

  flush(error: Error): void {
    this.turns.flush(error);
  }

  forget(): void {
    this.transaction = undefined;
    this.review();
  }

  private review(): void {
    this.unencumbered = !this.inTransaction && !this.monitoring && this.blockedSlots.size === 0 && !this.subscriberMode;
  }

  private readonly passOn = (reply: unknown): unknown => {
    this.turns.leave();
    return reply;
  };

  /** A call that is sent again goes back to its `first` link, and so to its database. */
  private sendInTurn(call: Call, first?: Link): Promise<unknown> {
    const { name, stateful } = call.traits;
    if (name === 'quit' && this.owner.status !== 'ready' && this.turns.idle && this.owner.status !== 'end') {
      this.lifecycle.end();
      return Promise.resolve(this.reply(call, 'OK'));
    }
    const refusal = this.refusalOf(name);
    if (refusal !== undefined) {
      // A transaction must neither commit without this command, nor stay open and swallow the commands after its EXEC.
      if (name === 'exec' || name === 'discard') this.abandon();
      else if (first === undefined) this.transaction?.refusals.set(call, refusal);
      return Promise.reject(refusal);
    }
    if (this.transaction !== undefined && first === undefined && !ENDS_TRANSACTION.test(name))
      return this.queue(call, this.transaction);
    if (stateful) return this.sendStateful(call);
    const blocks = blockTimeOf(call) !== undefined;
    const kind = blocks && !this.owner.isCluster ? 'alone' : 'shared';
    let link = first;
    const run = (): Promise<unknown> => this.run(call, (link = link?.closed === false ? link : this.lifecycle.link));
    return this.inSlot(kind, [call], blocks, run).catch((error: unknown) => this.recover(error, call, link));
  }

  private abandon(): void {
    if (this.transaction === undefined) return;
    this.watches.take(this.slotOf(this.transaction.calls))?.end();
    this.forget();
  }

  private refusalOf(name: string): Error | undefined {
    const { owner } = this;
    if (owner.status === 'wait') owner.connect()?.catch(() => {});
    if (owner.status === 'end' || this.lifecycle.ending) return closedError();
    if (this.monitoring && name !== 'quit')
      return new Error("Connection is in monitoring mode, can't process commands.");
    if (this.subscriberMode && !WHILE_SUBSCRIBED.test(name))
      return new Error('Connection in subscriber mode, only subscriber commands may be used');
    if (owner.status === 'ready' || (owner.status === 'connect' && BEFORE_READY.test(name))) return undefined;
    if (owner.$connectionOptions().enableOfflineQueue !== false) return undefined;
    const state = owner.isCluster ? "Cluster isn't ready" : "Stream isn't writeable";
    return new Error(`${state} and enableOfflineQueue options is false`);
  }

  /** `commandTimeout` counts the wait for a turn too. A call whose time ran out there is never sent. */
  private inTurn<T>(kind: Kind, work: () => Promise<T>): Promise<T> {
    const { commandTimeout } = this.owner.$connectionOptions();
    if (!(Number(commandTimeout) > 0)) return this.turns.take(kind, work);
    return new Promise((resolve, reject) => {
      let late = false;
      const timer = setTimeout(() => ((late = true), reject(new Error('Command timed out'))), commandTimeout);
      this.turns
        .take(kind, async () => (late ? undefined : resolve(await work())))
        .catch(reject)
        .finally(() => clearTimeout(timer));
    });
  }

  /** The slot of the first key. Undefined outside a cluster. */
  private slotOf(calls: readonly Call[]): number | undefined {
    if (!this.owner.isCluster) return undefined;
    for (const call of calls) {
      const key = call.args[keysIn(call)[0] ?? -1];
      if (key !== undefined) return keySlot(typeof key === 'number' ? String(key) : key);
    }
    return undefined;
  }

  /** On a cluster, a blocked command holds up only its own slot, so it and those behind it give up their turns. */
  private inSlot(kind: Kind, calls: readonly Call[], blocks: boolean, run: () => Promise<unknown>): Promise<unknown> {
    if (!this.owner.isCluster) return this.inTurn(kind, run);
    const start = async (): Promise<{ reply: unknown }> => {
      const slot = blocks || this.blockedSlots.size > 0 ? this.slotOf(calls) : undefined;
      const waits = slot !== undefined && (blocks || this.blockedSlots.has(slot));
      return { reply: waits ? this.behindBlocked(slot, blocks, run) : await run() };
    };
    return this.inTurn(kind, start).then(({ reply }) => reply);
  }

  private behindBlocked(slot: number, blocks: boolean, run: () => Promise<unknown>): Promise<unknown> {
    const { blockedSlots } = this;
    const { link } = this.lifecycle;
    const result = blockedSlots.get(slot)?.then(() => (link.closed ? Promise.reject(closedError()) : run())) ?? run();
    if (!blocks) return result;
    const over = result.catch(() => {});
    void over.then(() => blockedSlots.get(slot) === over && blockedSlots.delete(slot) && this.review());
    blockedSlots.set(slot, over);
    this.review();
    return result;
  }

  private async run(call: Call, link: Link): Promise<unknown> {
    const { bytes, traits, args } = call;
    if (traits.name === 'ping' && this.subscriberMode) return this.reply(call, ['pong', args[0] ?? '']);
    if (traits.name === 'client' && args.length === 2 && /^setname$/i.test(String(args[0])))
      return this.lifecycle.rename(String(args[1])).then(() => this.reply(call, 'OK'));
    const [blockTime, options] = [blockTimeOf(call), this.owner.$connectionOptions()];
    const { commandTimeout = 0, blockingTimeout = 0, blockingTimeoutGrace = 100 } = options;
    if (blockTime === undefined || !(commandTimeout > 0 || blockingTimeout > 0))
      return shape(await link.sender(bytes, traits.irregular).send(call.script ?? call.name, args), call, link.dialect);

    // The client adds the block time to its timeout, and ioredis does not.
    const patience = blockTime === Infinity ? blockingTimeout : blockTime + blockingTimeoutGrace;
    const givesNull = blockingTimeout > 0 && !(commandTimeout > 0 && commandTimeout < patience);
    const sender = link.senderOn(link.view(), bytes, false);
    const expiry = new Error('Command timed out');
    const timer = setTimeout(() => sender.abort(expiry), givesNull ? patience : commandTimeout);
    try {
      return shape(await sender.send(call.name, args), call, link.dialect);
    } catch (error) {
      if (givesNull && (error as Error).cause === expiry) return null;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private recover(thrown: unknown, call: Call, link: Link | undefined): unknown {
    if (thrown instanceof UnsafeIntegerError) return this.reply(call, Number(thrown.value));
    const error = commandError(thrown, call);
    const { reconnectOnError } = this.owner.$connectionOptions();
    // As in ioredis, a CLIENT command that a proxy lacks is no reason to reconnect.
    if (!(error instanceof ReplyError) || !reconnectOnError || call.traits.name === 'client') throw error;
    const verdict = reconnectOnError(error);
    if (verdict === true || verdict === 1 || verdict === 2) this.lifecycle.reconnect();
    if (verdict === 2) return this.sendInTurn(call, link);
    throw error;
  }

  /** A reply that the stand-in gives in the server's stead. */
  private reply(call: Call, value: unknown): unknown {
    const { stringNumbers = false } = this.owner.$connectionOptions();
    const raw = typeof value === 'number' ? BigInt(value) : value;
    return shape(raw, call, { protocol: 2, native: false, stringNumbers });
  }

  /** Where EXEC follows at once, as in a pipeline, each command also hears whether the server would queue it. */
  private async queue(given: Call, transaction: Transaction): Promise<unknown> {
    const { name, stateful } = given.traits;
    // EXEC alone decides how the replies are given. A pipeline then shapes each as its command asked.
    const call = { ...given, traits: { ...given.traits, transformReply: undefined } };
    if (!stateful || name === 'select') transaction.calls.push(call);
    else transaction.refusals.set(call, replyError(`ERR ${name.toUpperCase()} inside MULTI is not allowed`, call));
    await undefined;
    await transaction.settled;
    if (transaction.refusals.has(call)) throw transaction.refusals.get(call);
    return given.bytes ? Buffer.from('QUEUED') : 'QUEUED';
  }

  private sendStateful(call: Call): Promise<unknown> {
    const { traits, args } = call;
    const { name } = traits;
    const { transaction, watches, lifecycle, subscriptions } = this;
    const refuse = (text: string): Promise<never> => Promise.reject(replyError(text, call));
    const answer = (kind: Kind, work: () => unknown): Promise<unknown> =>
      this.inTurn(kind, async () => {
        try {
          return this.reply(call, (await work()) ?? 'OK');
        } catch (error) {
          throw commandError(error, call);
        } finally {
          this.review();
        }
      });

    if (args.length === 0 && /^(watch|[ps]?subscribe|select|auth)$/.test(name))
      return refuse(`ERR wrong number of arguments for '${name}' command`);
    if (name.endsWith('unsubscribe'))
      return answer('pubsub', () => subscriptions.remove(name.replace('un', '') as Verb, args));
    if (name.endsWith('subscribe'))
      return answer('pubsub', () => subscriptions.add(name as Verb, args, lifecycle.link));
    if (name === 'multi' || name === 'watch') {
      if (transaction !== undefined)
        return refuse(name === 'multi' ? 'ERR MULTI calls can not be nested' : 'ERR WATCH inside MULTI is not allowed');
      if (name === 'watch') {
        const watching = watches.at(this.slotOf([call]));
        return answer('alone', () => watching.add(args, lifecycle.link));
      }
      this.transaction = new Transaction();
      this.review();
      return Promise.resolve(this.reply(call, 'OK'));
    }
    if (SETTINGS.test(name) && name !== 'reset') {
      if (watches.active && (name === 'select' || name === 'auth' || (name === 'hello' && args.length > 0)))
        return refuse(`ERR ${name.toUpperCase()} would lose the watched keys: call it before WATCH`);
      if (name === 'auth' && this.owner.status !== 'ready') lifecycle.offered = loginOf(args.map(String));
      return this.inTurn('alone', () => answerSetting(call, lifecycle, this.owner));
    }

    if (transaction === undefined && (name === 'exec' || name === 'discard'))
      return refuse(`ERR ${name.toUpperCase()} without MULTI`);
    this.transaction = undefined;
    this.review();
    if (name === 'exec') {
      for (const queued of transaction!.calls) Object.assign(queued, { bytes: call.bytes });
      return this.transact(transaction!);
    }
    const watched = watches.takeAll();
    const unwatch = (): void => watched.forEach((watch) => watch.end());
    if (name === 'quit') return answer('alone', () => lifecycle.end());
    if (name !== 'reset') return answer('alone', unwatch);
    return this.inTurn('alone', async () => {
      unwatch();
      await subscriptions.clear();
      return answerSetting(call, lifecycle, this.owner);
    });
  }
}
