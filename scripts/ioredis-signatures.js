// What the command facts do not say and slotwise/ioredis's types need: the replies, as Redis documents them.
// In a type, TEXT is a string or, in the Buffer twin, a Buffer; DOUBLE is TEXT, or a number under replyMapping: 'resp3';
// and `A => B` is A, or B under that mapping. A command that is not here takes any arguments and gives `unknown`.

/** Commands that have a method in ioredis 6, whether or not the facts describe them yet. */
export const NEWER =
  `arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen armget armset arnext arop
  arring arscan arseek arset backup bitrangeintarray bless blmovem bzmove delex digest himport hotkeys increx lmovem msetex
  saddex sdiffcard sexpire sexpireat sexpiretime spersist spexpire spexpireat spexpiretime spttl sttl sunioncard trimslots
  vrange xackdel xcfgset xdelex xidmprecord xnack zmove zmovemember`.split(/\s+/);

const ENTRIES = '[id: TEXT, fields: TEXT[]][]';
const SCORED = 'TEXT[] => [member: TEXT, score: number][]';

/** By reply, the commands that give it whatever their arguments. */
export const REPLIES = {
  number: `append bitcount bitop bitpos copy dbsize decr decrby del exists expire expireat expiretime geoadd geosearchstore
    getbit hdel hexists hincrby hlen hset hsetex hsetnx hstrlen incr incrby lastsave linsert llen lpush lpushx lrem move msetex
    msetnx persist pexpire pexpireat pexpiretime pfadd pfcount pttl publish renamenx rpush rpushx sadd scard sdiffcard sdiffstore
    setbit setnx setrange sintercard sinterstore sismember smove spublish srem strlen sunioncard sunionstore touch ttl unlink
    wait xack xdel xlen xnack xtrim zcard zcount zdiffstore zintercard zinterstore zlexcount zrangestore zrem zremrangebylex
    zremrangebyrank zremrangebyscore zunionstore zadd vcard vdim delex arcount ardel ardelrange arinsert arlen armset arring
    arseek arset subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe`,
  'number | null': 'zrank zrevrank lpos arnext',
  'number => boolean': 'vadd vismember vrem vsetattr',
  'number[]': `smismember hexpire hexpireat hexpiretime hpersist hpexpire hpexpireat hpexpiretime hpttl httl waitaof xackdel
    xdelex`,
  '(number | null)[]': 'bitfield bitfield_ro',
  "'OK'": `asking auth bgsave discard failover flushall flushdb hmset lset ltrim migrate mset pfmerge psetex quit readonly
    readwrite rename replicaof restore save select setex shutdown slaveof swapdb unwatch watch xsetid`,
  "'OK' | null": 'set',
  TEXT: 'bgrewriteaof dump echo getrange hincrbyfloat incrbyfloat info lolwut ping reset substr type',
  'TEXT | null': `blmove brpoplpush digest geodist get getdel getex getset hget lindex lmove randomkey rpoplpush xadd vgetattr
    arget lpop rpop spop srandmember zrandmember hrandfield vrandmember`,
  'TEXT[]': `hkeys hvals keys lrange sdiff sinter smembers sunion time vrange zdiff zinter zpopmax zpopmin zrange zrangebylex
    zrangebyscore zrevrange zrevrangebylex zrevrangebyscore zunion`,
  '(TEXT | null)[]': 'geohash hgetdel hgetex hmget mget argetrange arlastitems armget',
  DOUBLE: 'zincrby',
  'DOUBLE | null': 'zscore',
  '(DOUBLE | null)[]': 'zmscore',
  '([longitude: DOUBLE, latitude: DOUBLE] | null)[]': 'geopos',
  'Record<string, TEXT>': 'hgetall',
  '[key: TEXT, element: TEXT] | null': 'blpop brpop',
  '[key: TEXT, elements: TEXT[]] | null': 'blmpop lmpop',
  '[key: TEXT, member: TEXT, score: DOUBLE] | null': 'bzpopmax bzpopmin',
  '[cursor: TEXT, elements: TEXT[]]': 'hscan scan sscan zscan',
  [ENTRIES]: 'xrange xrevrange',
  [`[key: TEXT, entries: ${ENTRIES}][] | null => Record<string, ${ENTRIES}> | null`]: 'xread',
  'unknown[]': 'command geosearch georadius georadiusbymember role xautoclaim xclaim xpending',
};

const KEY = 'key: RedisKey';
const COUNT = `${KEY}, count: number | string`;
const VALUE = `${KEY}, value: RedisValue`;
const word = (...words) => words.flatMap((each) => [`'${each}'`, `'${each.toLowerCase()}'`]).join(' | ');
const endingIn = (last) => `...CommandArgument[], ${word(last)}`;

/** Calls that take or give something else than the rest of their command's: names, parameters, reply. The first fit wins. */
export const FORMS = [
  ['set', VALUE, "'OK'"],
  ['set', `${VALUE}, unit: ${word('EX', 'PX', 'EXAT', 'PXAT')}, time: number | string`, "'OK'"],
  ['set', `${VALUE}, keep: ${word('KEEPTTL')}`, "'OK'"],
  ['set', endingIn('GET'), 'TEXT | null'],
  ['ping', '', "'PONG'"],
  ['mset', 'pairs: object', "'OK'"],
  ['msetnx', 'pairs: object', 'number'],
  ['hset', `${KEY}, fields: object`, 'number'],
  ['hmset', `${KEY}, fields: object`, "'OK'"],
  ['lpop rpop', COUNT, 'TEXT[] | null'],
  ['spop srandmember zrandmember hrandfield vrandmember', COUNT, 'TEXT[]'],
  ['hrandfield', endingIn('WITHVALUES'), 'TEXT[] => [field: TEXT, value: TEXT][]'],
  ['zdiff zinter zrandmember zrange zrangebyscore zrevrange zrevrangebyscore zunion', endingIn('WITHSCORES'), SCORED],
  ['zpopmax zpopmin', KEY, 'TEXT[] => [member: TEXT, score: number] | []'],
  ['zpopmax zpopmin', COUNT, SCORED],
  ['zrank zrevrank', endingIn('WITHSCORE'), '[rank: number, score: DOUBLE] | null'],
  ['zadd', `${KEY}, increment: ${word('INCR')}, score: number | string, member: RedisValue`, 'DOUBLE'],
];
