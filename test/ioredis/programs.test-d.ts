import { expectTypeOf } from 'vitest';
import type { Client } from 'slotwise';
import {
  type Callback,
  type ChainableCommander,
  Cluster,
  Command,
  Redis,
  type RedisOptions,
  ReplyError,
  type Result,
} from 'slotwise/ioredis';

declare module 'slotwise/ioredis' {
  interface RedisCommander<Context> {
    take(key: string, count: number, callback?: Callback<string[]>): Result<string[], Context>;
  }
}

const options: RedisOptions = { host: 'cache.example', password: process.env.PASSWORD, maxRetriesPerRequest: null };
const plain = new Redis(options);
const clients: Redis[] = [plain, new Redis(), new Redis(1, 'h'), new Redis('h', options), plain.duplicate(options)];
const cluster: Cluster = new Redis.Cluster([7000, 'h:7001', { port: 7002 }], { redisOptions: options });
const either: Redis | Cluster = clients[0] ?? cluster;

expectTypeOf(await either.get('k')).toEqualTypeOf<string | null>();
expectTypeOf(await either.set('k', 1, 'EX', 5, 'NX')).toEqualTypeOf<'OK' | null>();
expectTypeOf(await plain.set('k', 1, 'EX', 5, 'GET')).toEqualTypeOf<string | null>();
expectTypeOf(await plain.hgetallBuffer('h')).toEqualTypeOf<Record<string, Buffer>>();
expectTypeOf(await plain.del(...'a b'.split(' '))).toEqualTypeOf<number>();
expectTypeOf(await plain.lpop('l', 2)).toEqualTypeOf<string[] | null>();
expectTypeOf(await plain.zscore('z', 'm')).toEqualTypeOf<string | null>();
expectTypeOf(await new Redis({ replyMapping: 'resp3' }).duplicate().zscore('z', 'm')).toEqualTypeOf<number | null>();
expectTypeOf(await plain.take('k', 1)).toEqualTypeOf<string[]>();
expectTypeOf(plain.slotwise).toEqualTypeOf<Client>();
expectTypeOf(cluster.nodes('master')).toEqualTypeOf<Redis[]>();

const chain: ChainableCommander = either.multi().take('k', 1).mget(['a', 'b']);
expectTypeOf(await chain.exec()).toEqualTypeOf<[Error | null, unknown][] | null>();

void plain.mget('a', 'b', (error, values) => {
  expectTypeOf(error).toEqualTypeOf<Error | null | undefined>();
  expectTypeOf(values).toEqualTypeOf<(string | null)[] | undefined>();
});
plain.on('messageBuffer', (channel, message) => expectTypeOf([channel, message]).toEqualTypeOf<Buffer[]>());
either
  .on('reconnecting', (delay: number) => delay)
  .once('error', (error) => error instanceof ReplyError && error.command);
Command.setReplyTransformer('hgetall', (reply: string[]) => reply.length);
Redis.Command.setArgumentTransformer('hset', (args) => args);

class Service extends Redis {
  constructor() {
    super({ lazyConnect: true });
  }
}
void new Service().quit();

// @ts-expect-error -- it would be stored as "[object Object]"
void plain.set('k', { a: 1 });
// @ts-expect-error
void new Redis({ prot: 6379 });
