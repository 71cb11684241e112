// Compiled, never run.
import { Cluster, Redis, type Callback, type RedisOptions, type Result } from 'ioredis';
import type Default from 'ioredis';
import { CONNECTION_CLOSED_ERROR_MSG } from 'ioredis/built/utils';
import type * as standIn from 'slotwise/ioredis';

declare module 'ioredis' {
  interface RedisCommander<Context> {
    greet(key: string, callback?: Callback<string>): Result<string, Context>;
  }
}

export async function use(options: RedisOptions, url: string) {
  const redis: Default & standIn.Redis = new Redis(options);
  const greeting: string = await redis.greet('key');
  const replies = await new Cluster([url]).multi().greet('key').get('key').exec();
  // @ts-expect-error If the declarations did not resolve, everything would be `any`.
  const wrong: number = await redis.get('key');
  return [greeting, replies?.[0]?.[0]?.message === CONNECTION_CLOSED_ERROR_MSG, wrong];
}
