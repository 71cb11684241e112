import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { type Argument, type Client, keySlot } from '../../index.js';
import { inBatches } from '../shared.js';
import type { ScriptDefinition, Scripts } from './scripts.js';
import { StreamStarts } from './stream-starts.js';
import { Transaction } from './transaction.js';
import { fieldArguments, maxLength, option, rethrow, toArgument } from './translate.js';

type Fields = Record<string, string | number>;
type Scores = { WITHSCORES?: boolean };

/** The commands that BullMQ sends, with the replies that it would get under RESP2. */
export abstract class Commands extends EventEmitter {
  readonly #starts = new StreamStarts();

  constructor(protected readonly scripts: Scripts) {
    super();
  }

  /** Throws once the connection has ended. */
  protected abstract get client(): Client;

  defineCommand(name: string, definition: ScriptDefinition): void {
    this.scripts.define(name, definition);
  }

  async runCommand(name: string, args: unknown[]): Promise<unknown> {
    return this.client.run(...this.scripts.call(name, args)).catch(rethrow);
  }

  multi(): Transaction {
    return new Transaction(this.client.multi(), this.scripts);
  }

  pipeline(): Transaction {
    return new Transaction(this.client.pipeline(), this.scripts);
  }

  async hgetall(key: string): Promise<Record<string, string>> {
    return this.client.hgetall(key).catch(rethrow);
  }

  hget(key: string, field: string): Promise<string | null> {
    return this.send('HGET', key, field);
  }

  hmget(key: string, ...fields: string[]): Promise<(string | null)[]> {
    return this.send('HMGET', key, ...fields);
  }

  hset(key: string, data: Fields): Promise<number> {
    return this.send('HSET', key, ...fieldArguments(data));
  }

  hdel(key: string, ...fields: string[]): Promise<number> {
    return this.send('HDEL', key, ...fields);
  }

  hexists(key: string, field: string): Promise<number> {
    return this.send('HEXISTS', key, field);
  }

  get(key: string): Promise<string | null> {
    return this.send('GET', key);
  }

  set(key: string, value: string | number, options?: { PX?: number; EX?: number }): Promise<string | null> {
    return this.send('SET', key, value, ...option('PX', options?.PX), ...option('EX', options?.EX));
  }

  del(...keys: string[]): Promise<number> {
    return this.send('DEL', ...keys);
  }

  zrange(key: string, start: number, end: number, options?: Scores): Promise<string[]> {
    return this.range('ZRANGE', [key, start, end], options);
  }

  zrevrange(key: string, start: number, end: number, options?: Scores): Promise<string[]> {
    return this.range('ZREVRANGE', [key, start, end], options);
  }

  zcard(key: string): Promise<number> {
    return this.send('ZCARD', key);
  }

  async zscore(key: string, member: string): Promise<string | null> {
    return (await this.send<string | number | null>('ZSCORE', key, member))?.toString() ?? null;
  }

  lrange(key: string, start: number, end: number): Promise<string[]> {
    return this.send('LRANGE', key, start, end);
  }

  llen(key: string): Promise<number> {
    return this.send('LLEN', key);
  }

  ltrim(key: string, start: number, end: number): Promise<string> {
    return this.send('LTRIM', key, start, end);
  }

  lpos(key: string, value: string): Promise<number | null> {
    return this.send('LPOS', key, value);
  }

  smembers(key: string): Promise<string[]> {
    return this.send('SMEMBERS', key);
  }

  xadd(key: string, id: string, fields: Fields, options?: { MAXLEN?: number; approximate?: boolean }): Promise<string> {
    return this.send('XADD', key, ...maxLength(options?.MAXLEN, options?.approximate), id, ...fieldArguments(fields));
  }

  async xread(streams: { key: string; id: string }[], options?: { BLOCK?: number; COUNT?: number }): Promise<unknown> {
    const ids = await Promise.all(streams.map(({ key, id }) => this.#starts.resolve(this.client, key, id))).catch(
      rethrow,
    );
    const reply = await this.send<unknown[] | null>(
      'XREAD',
      ...option('COUNT', options?.COUNT),
      ...option('BLOCK', options?.BLOCK),
      'STREAMS',
      ...streams.map(({ key }) => key),
      ...ids,
    );
    // RESP3 has a map, which arrives as a flat list, where RESP2 has pairs.
    if (reply === null || Array.isArray(reply[0])) return reply;
    return reply.flatMap((key, at) => (at % 2 === 0 ? [[key, reply[at + 1]]] : []));
  }

  xtrim(key: string, _strategy: 'MAXLEN', threshold: number, options?: { approximate?: boolean }): Promise<number> {
    return this.send('XTRIM', key, ...maxLength(threshold, options?.approximate));
  }

  /** It pops a marker that only wakes the worker, so it may be sent again to a new primary. */
  async bzpopmin(key: string, timeout: number): Promise<[key: string, member: string, score: string] | null> {
    const popped = await this.client.withOptions({ idempotent: true }).bzpopmin(key, timeout).catch(rethrow);
    return popped && [popped.key, popped.member, String(popped.score)];
  }

  clientList(): Promise<string> {
    return this.send('CLIENT', 'LIST');
  }

  clientInfo(): Promise<string> {
    return this.send('CLIENT', 'INFO');
  }

  /** On a cluster a queue's keys share a hash tag, which the pattern holds too, so one node has them all. */
  async scan(cursor: string | number, options: { MATCH?: string; COUNT?: number }): Promise<[string, string[]]> {
    const { client } = this;
    const slot = keySlot(options.MATCH ?? '');
    const owner = client.nodes().find(({ slots }) => slots.some(([first, last]) => first <= slot && slot <= last));
    const step = await (owner ? client.node(owner.address) : client)
      .scan(String(cursor), { match: options.MATCH, count: options.COUNT })
      .catch(rethrow);
    return [step.cursor, step.keys];
  }

  scanStream({ match, count }: { match: string; count?: number }): Readable {
    return Readable.from(inBatches(this.client.scanKeys({ match, count })));
  }

  private async range(command: string, args: Argument[], options: Scores | undefined): Promise<string[]> {
    const reply = await this.send<unknown[]>(command, ...args, ...(options?.WITHSCORES ? ['WITHSCORES'] : []));
    return reply.flat().map(String);
  }

  private async send<T>(command: string, ...args: unknown[]): Promise<T> {
    return this.client.call<T>(command, ...args.map(toArgument)).catch(rethrow);
  }
}
