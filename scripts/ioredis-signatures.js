// What the command facts do not say and slotwise/ioredis's types need: the replies, as Redis documents them.
// In a type, TEXT is a string or, in the Buffer twin, a Buffer; DOUBLE is TEXT, or a number under replyMapping: 'resp3';
// and `A => B` is A, or B under that mapping. A command that is not here takes any arguments and gives `unknown`.
// Where programs have been promised a narrower type than the server keeps to (LMOVE, TIME, MSETNX), so are they here.

/** Commands that have a method in ioredis 6, whether or not the facts describe them yet. */
export const NEWER =
  `arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen armget armset arnext arop
  arring arscan arseek arset backup bitrangeintarray bless blmovem bzmove delex digest himport hotkeys increx lmovem msetex
  saddex sdiffcard sexpire sexpireat sexpiretime spersist spexpire spexpireat spexpiretime spttl sttl sunioncard trimslots
  vrange xackdel xcfgset xdelex xidmprecord xnack zmove zmovemember`.split(/\s+/);

const ENTRIES = '[id: TEXT, fields: TEXT[]][]';
const PENDING = '[id: TEXT, fields: TEXT[] | null][]';
const FIELDS = 'unknown[] => Record<string, unknown>';
const SCORED = 'TEXT[] => [member: TEXT, score: number][]';

/** By reply, the commands that give it whatever their arguments. */
export const REPLIES = {
  number: `append bitcount bitop bitpos copy dbsize decr decrby del exists expire expireat expiretime geoadd geosearchstore
    getbit hdel hexists hincrby hlen hset hsetex hsetnx hstrlen incr incrby lastsave linsert llen lpush lpushx lrem move msetex
    msetnx persist pexpire pexpireat pexpiretime pfadd pfcount pttl publish renamenx rpush rpushx sadd scard sdiffcard sdiffstore
    setbit setnx setrange sintercard sinterstore sismember smove spublish srem strlen sunioncard sunionstore touch ttl unlink
    wait xack xdel xlen xnack xtrim zcard zcount zdiffstore zintercard zinterstore zlexcount zrangestore zrem zremrangebylex
    zremrangebyrank zremrangebyscore zunionstore zadd vcard vdim delex arcount ardel ardelrange arinsert arlen armset arring
    arseek arset saddex subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe`,
  'number | null': 'zrank zrevrank lpos arnext',
  'number => boolean': 'vadd vismember vrem vsetattr',
  'number[]': `smismember hexpire hexpireat hexpiretime hpersist hpexpire hpexpireat hpexpiretime hpttl httl waitaof xackdel
    xdelex bitrangeintarray sexpire sexpireat sexpiretime spersist spexpire spexpireat spexpiretime spttl sttl time`,
  '(number | null)[]': 'bitfield bitfield_ro',
  "'OK'": `asking auth bgsave discard failover flushall flushdb hmset lset ltrim migrate mset pfmerge psetex quit readonly
    readwrite rename replicaof restore save select setex shutdown slaveof swapdb unwatch watch xsetid reset`,
  "'OK' | null": 'set',
  TEXT: 'bgrewriteaof dump echo getrange hincrbyfloat incrbyfloat info lolwut ping substr type lmove rpoplpush',
  'TEXT | null': `blmove brpoplpush digest geodist get getdel getex getset hget lindex randomkey xadd vgetattr
    arget lpop rpop spop srandmember zrandmember hrandfield vrandmember`,
  'TEXT[]': `hkeys hvals keys lrange sdiff sinter smembers sunion geohash vrange zdiff zinter zpopmax zpopmin zrange zrangebylex
    zrangebyscore zrevrange zrevrangebylex zrevrangebyscore zunion`,
  '(TEXT | null)[]': 'hgetdel hgetex hmget mget argetrange arlastitems armget',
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
  [`[key: TEXT, entries: ${PENDING}][] | null => Record<string, ${PENDING}> | null`]: 'xreadgroup',
  'TEXT[] | null': 'blmovem lmovem',
  '[member: TEXT, score: DOUBLE][] | null': 'bzmove zmove zmovemember',
  '[index: number, value: TEXT][]': 'arscan',
  '(TEXT | number)[]': 'arinfo',
  '[number, number] | [TEXT, TEXT] => [number, number]': 'increx',
  'DOUBLE[] | null': 'vemb',
  '(TEXT | number)[] | null => Record<string, TEXT | number> | null': 'vinfo',
  'TEXT[][] | null': 'vlinks',
  'number | unknown[]': 'sort',
  [FIELDS]: 'hello',
  'unknown[]': 'pubsub command geosearch georadius georadiusbymember role xautoclaim xclaim xpending',
};

const KEY = 'key: RedisKey';
const COUNT = `${KEY}, count: number | string`;
const VALUE = `${KEY}, value: RedisValue`;
const word = (...words) => words.flatMap((each) => [`'${each}'`, `'${each.toLowerCase()}'`]).join(' | ');
const endingIn = (last) => `...CommandArgument[], ${word(last)}`;

/** A form for each of these positions, in which one of the words may stand. */
const withWord = (names, words, positions, reply) =>
  positions.map((at) => [
    names,
    `${'CommandArgument, '.repeat(at)}${word(...words.split(' '))}, ...CommandArgument[]`,
    reply,
  ]);
const subcommands = (name, replies) =>
  Object.entries(replies).flatMap(([reply, words]) => withWord(name, words, [0], reply));

/** Calls that take or give something else than the rest of their command's: names, parameters, reply. The first fit wins. */
export const FORMS = [
  ['set', VALUE, "'OK'"],
  ['set', `${VALUE}, unit: ${word('EX', 'PX', 'EXAT', 'PXAT')}, time: number | string`, "'OK'"],
  ['set', `${VALUE}, keep: ${word('KEEPTTL')}`, "'OK'"],
  ['set', endingIn('GET'), 'TEXT | null'],
  ...withWord('set', 'GET', [2, 3, 4], 'TEXT | null'),
  ...withWord('set', 'IFEQ IFNE IFDEQ IFDNE', [2, 3, 4], "'OK'"),
  ['ping', '', "'PONG'"],
  ['mset', 'pairs: object', "'OK'"],
  ['msetnx', 'pairs: readonly RedisValue[]', 'number'],
  ['msetnx', 'pairs: object', "'OK'"],
  ['hset', `${KEY}, fields: object`, 'number'],
  ['hmset', `${KEY}, fields: object`, "'OK'"],
  ['lpop rpop', COUNT, 'TEXT[] | null'],
  ...withWord('lpos', 'COUNT', [2, 4], 'number[]'),
  ['spop srandmember zrandmember hrandfield vrandmember', COUNT, 'TEXT[]'],
  ['hrandfield', endingIn('WITHVALUES'), 'TEXT[] => [field: TEXT, value: TEXT][]'],
  ['zdiff zinter zrandmember zrange zrangebyscore zrevrange zrevrangebyscore zunion', endingIn('WITHSCORES'), SCORED],
  ...withWord('zrangebyscore zrevrangebyscore', 'WITHSCORES', [3], SCORED),
  ['zpopmax zpopmin', KEY, 'TEXT[] => [member: TEXT, score: number] | []'],
  ['zpopmax zpopmin', COUNT, SCORED],
  ['zrank zrevrank', endingIn('WITHSCORE'), '[rank: number, score: DOUBLE] | null'],
  ...[2, 3, 4].map((at) => [
    'zadd',
    `RedisKey, ${word('NX', 'XX')}, ${'string, '.repeat(at - 2)}${word('INCR')}, ...CommandArgument[]`,
    'DOUBLE | null',
  ]),
  ...withWord('zadd', 'INCR', [1, 2, 3], 'DOUBLE'),
  ['argrep', endingIn('WITHVALUES'), '[index: number, value: TEXT][]'],
  ['argrep', '...CommandArgument[]', 'number[]'],
  ...withWord('arop', 'SUM MIN MAX', [3], 'TEXT | null'),
  ...withWord('arop', 'AND OR XOR', [3], 'number | null'),
  ...withWord('arop', 'MATCH USED', [3], 'number'),
  ['vsim', '...CommandArgument[]', 'TEXT[]'],
  ...subcommands('acl', {
    number: 'DELUSER',
    TEXT: 'DRYRUN GENPASS WHOAMI',
    'TEXT[] | null': 'GETUSER',
    'TEXT[]': 'LIST USERS',
    "'OK'": 'LOAD SAVE SETUSER',
  }),
  ...subcommands('bless', { number: 'SET CLEAR', 'TEXT[]': 'GET', '[cursor: TEXT, elements: TEXT[]]': 'SCAN' }),
  ...subcommands('client', {
    "'OK'": 'CACHING NO-EVICT NO-TOUCH PAUSE SETINFO SETNAME UNPAUSE',
    'TEXT | null': 'GETNAME',
    number: 'GETREDIR ID',
    TEXT: 'INFO TRACKINGINFO',
  }),
  ...subcommands('cluster', {
    [`[first: number, last: number, ...nodes: [host: TEXT, port: number, id: TEXT, more: unknown[]][]][]`]:
      'SLOTS ADDSLOTS ADDSLOTSRANGE DELSLOTS DELSLOTSRANGE FLUSHSLOTS SYNCSLOTS',
    "'BUMPED' | 'STILL'": 'BUMPEPOCH',
    number: 'COUNT-FAILURE-REPORTS COUNTKEYSINSLOT KEYSLOT',
    "'OK'": 'FAILOVER FORGET MEET REPLICATE RESET SAVECONFIG SET-CONFIG-EPOCH SETSLOT',
    'TEXT[]': 'GETKEYSINSLOT',
    TEXT: 'INFO MYID',
    'unknown[]': 'LINKS',
  }),
  ...subcommands('config', { 'TEXT[] => Record<string, TEXT>': 'GET' }),
  ...subcommands('function', { TEXT: 'DELETE DUMP FLUSH KILL LOAD RESTORE', 'unknown[]': 'LIST' }),
  ...subcommands('himport', { number: 'DISCARD DISCARDALL', "'OK'": 'PREPARE SET' }),
  ...subcommands('latency', { TEXT: 'DOCTOR GRAPH', 'unknown[]': 'HELP HISTORY LATEST', number: 'RESET' }),
  ...subcommands('memory', {
    TEXT: 'DOCTOR MALLOC-STATS',
    'unknown[]': 'HELP',
    "'OK'": 'PURGE',
    [FIELDS]: 'STATS',
    'number | null': 'USAGE',
  }),
];
