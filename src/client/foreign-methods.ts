import { ArgumentError } from '../errors.js';

// What to tell someone who calls a method of ioredis or node-redis, in place of "is not a function".

const ADVICE: Record<string, string> = {
  connect: 'Remove the call: createClient() connects on first use, and `await connect(url)` gives a connected client.',
  'quit end': 'Use close(), which lets pending commands finish.',
  disconnect: 'Use destroy() to end at once, or close() to let pending commands finish.',
  sendCommand: "Use call('SET', 'key', 'value').",
  defineCommand: 'Use defineScript() with run(), or defineCommand() with invoke(); import them from slotwise.',
  'getBuffer mgetBuffer hgetBuffer hgetallBuffer callBuffer withTypeMapping': "Use withOptions({ strings: 'buffer' }).",
  'scanStream scanIterator': 'Use `for await (const key of redis.scanKeys())`.',
  'hscanStream hScanIterator sscanStream sScanIterator zscanStream zScanIterator':
    'Use scanHash(), scanSet() or scanSortedSet().',
  'unsubscribe punsubscribe sunsubscribe': 'Call unsubscribe() on the subscription that subscribe() resolves with.',
  select: 'Set the `database` option of a client.',
  auth: 'Set the `username` and `password` options, or `credentials`.',
};

const CAMEL_CASED =
  'mGet mSet setEx setNX getDel incrBy decrBy pExpire dbSize flushAll flushDb hGet hSet hGetAll hDel hIncrBy lPush rPush ' +
  'lPop rPop lRange lLen blPop brPop sAdd sRem sMembers sIsMember zAdd zRem zRange zScore xAdd xRead pSubscribe';

/** Adds the methods, which only throw. They are not in the types, where the compiler has already said as much. */
export function adviseOnForeignMethods(prototype: object): void {
  const advised = Object.entries(ADVICE).flatMap(([names, advice]) => names.split(' ').map((name) => [name, advice]));
  const lowered = CAMEL_CASED.split(' ').map((name) => [name, `Use ${name.toLowerCase()}().`]);
  for (const [name, advice] of [...advised, ...lowered]) {
    const value = (): never => {
      throw new ArgumentError(`A slotwise client has no ${name}(). ${advice}`);
    };
    Object.defineProperty(prototype, name!, { value, writable: true, configurable: true });
  }
}
