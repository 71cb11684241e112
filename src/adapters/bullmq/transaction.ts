import type { IRedisTransaction } from 'bullmq';
import { type Argument, type Batch, BatchError } from '../../index.js';
import type { Scripts } from './scripts.js';
import { fieldArguments, forBullmq, option, rethrow } from './translate.js';

/** A pipeline or a transaction, as BullMQ fills and reads it. */
export class Transaction implements IRedisTransaction {
  constructor(
    private readonly batch: Batch,
    private readonly scripts: Scripts,
  ) {}

  hgetall(key: string): this {
    this.batch.hgetall(key);
    return this;
  }

  hset(key: string, data: Record<string, string | number>): this {
    return this.add('HSET', key, ...fieldArguments(data));
  }

  hscan(key: string, cursor: string | number, options?: { COUNT?: number }): this {
    return this.add('HSCAN', key, cursor, ...option('COUNT', options?.COUNT));
  }

  smembers(key: string): this {
    return this.add('SMEMBERS', key);
  }

  sscan(key: string, cursor: string | number, options?: { COUNT?: number }): this {
    return this.add('SSCAN', key, cursor, ...option('COUNT', options?.COUNT));
  }

  zrange(key: string, start: number, end: number): this {
    return this.add('ZRANGE', key, start, end);
  }

  lrange(key: string, start: number, end: number): this {
    return this.add('LRANGE', key, start, end);
  }

  llen(key: string): this {
    return this.add('LLEN', key);
  }

  del(...keys: string[]): this {
    return this.add('DEL', ...keys);
  }

  runCommand(name: string, args: unknown[]): this {
    this.batch.run(...this.scripts.call(name, args));
    return this;
  }

  async exec(): Promise<[Error | null, unknown][]> {
    try {
      return (await this.batch.exec()).map((reply) => [null, reply]);
    } catch (error) {
      if (!(error instanceof BatchError)) return rethrow(error);
      return error.results.map((part) =>
        part.status === 'fulfilled' ? [null, part.value] : [forBullmq(part.reason), null],
      );
    }
  }

  private add(command: string, ...args: Argument[]): this {
    this.batch.call(command, ...args);
    return this;
  }
}
