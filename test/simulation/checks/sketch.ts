import type { ClientPlan, Setup } from '../scenario/schedule.js';
import { OK, type Reply } from '../world/resp.js';
import { type ConnectionLog, type Exchange, NEVER, newConnectionLog, newExchange } from '../world/traffic.js';
import { type Call, type ClientLog, History, newCall, tokenFor, type Trouble } from './history.js';

const END = 100_000;

/** A history written out for a test of the rules: client A, connected to `node`, which holds {a}. */
export class Sketch {
  readonly history = new History({ topology: 'sentinel' } as Setup);
  readonly client: ClientLog = {
    plan: { name: 'A', timeout: 1000, cache: true } as ClientPlan,
    views: [],
    errors: [],
    closeCalledAt: END,
    closedAt: END,
  };
  readonly connection = this.dial(0);

  constructor() {
    const { history } = this;
    history.clients.set('A', this.client);
    history.shardsOfTag.set('a', new Set([0]));
    for (const [shard, name] of ['node', 'other'].entries())
      history.servers.set(name, { address: `${name}:1`, kind: 'data', shard });
    history.endedAt = END;
  }

  dial(at: number, address = 'node:1'): ConnectionLog {
    const { connections } = this.history.traffic;
    connections.push({
      ...newConnectionLog(connections.length, address, at),
      server: 'node',
      client: 'A',
      closedAt: END,
    });
    return connections.at(-1)!;
  }

  /** By default a SET that succeeded. */
  call(calledAt: number, settledAt: number, details: Partial<Call> = {}): Call {
    const { calls } = this.history;
    const set = { token: tokenFor(calls.length), key: '{a}:text', writes: true, value: 'OK', settledAt };
    calls.push({ ...newCall('A', 'set', calledAt, 1000), ...set, ...details });
    return calls.at(-1)!;
  }

  /** By default it runs and is answered within a millisecond. */
  exchange({ operation, key, token, writes }: Call, at: number, details: Partial<Exchange> = {}): void {
    const args = operation === 'get' ? ['GET', key!] : ['SET', key!, token!];
    const reply = operation === 'get' ? 'OK' : OK;
    const ran = { ranAt: at + 0.4, repliedAt: at + 0.5, readAt: at + 1, tookEffect: writes, reply };
    this.history.traffic.exchanges.push({ ...newExchange(this.connection, args, at, 0), ...ran, ...details });
  }

  push(readAt: number, items: Reply[]): void {
    this.history.traffic.pushes.push({
      connection: this.connection,
      reply: { push: items },
      repliedAt: readAt - 0.5,
      readAt,
    });
  }

  trouble(kind: Trouble['kind'], from: number, until: number, server = 'node'): void {
    this.history.troubles.push({ kind, from, until, server, shard: this.history.servers.get(server)!.shard });
  }

  /** One message, `sent`, was published. */
  subscription(heard: string[]): void {
    const call = this.call(0, 1, { operation: 'subscribe', token: undefined, key: undefined });
    this.history.publications.push({ at: 2, channel: 'news', message: 'sent' });
    this.history.subscriptions.push({ call, channel: 'news', heard, gaps: [], unsubscribedAt: NEVER });
  }
}
