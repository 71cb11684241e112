// Written by scripts/generate-ioredis.js. Do not edit.
import type { Callback, ClientContext, CommandArgument, ExecResult, Mapped, RedisKey, RedisValue } from './types.js';

/** @internal */
export const COMMANDS: readonly string[] = 'acl append arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen armget armset arnext arop arring arscan arseek arset asking auth backup bgrewriteaof bgsave bitcount bitfield bitfield_ro bitop bitpos bitrangeintarray bless blmove blmovem blmpop blpop brpop brpoplpush bzmove bzmpop bzpopmax bzpopmin client cluster clusterscan command commandlog config copy dbsize debug decr decrby del delex delifeq digest discard dump echo eval eval_ro evalsha evalsha_ro exec exists expire expireat expiretime failover fcall fcall_ro flushall flushdb function geoadd geodist geohash geopos georadius georadius_ro georadiusbymember georadiusbymember_ro geosearch geosearchstore get getbit getdel getex getrange getset hdel hello hexists hexpire hexpireat hexpiretime hget hgetall hgetdel hgetex himport hincrby hincrbyfloat hkeys hlen hmget hmset hotkeys hpersist hpexpire hpexpireat hpexpiretime hpttl hrandfield hscan hset hsetex hsetnx hstrlen httl hvals incr incrby incrbyfloat increx info keys lastsave latency lcs lindex linsert llen lmove lmovem lmpop lolwut lpop lpos lpush lpushx lrange lrem lset ltrim memory mget migrate module monitor move mset msetex msetnx multi object persist pexpire pexpireat pexpiretime pfadd pfcount pfdebug pfmerge pfselftest ping psetex psubscribe psync pttl publish pubsub punsubscribe quit randomkey readonly readwrite rename renamenx replconf replicaof reset restore restore-asking role rpop rpoplpush rpush rpushx sadd saddex save scan scard script sdiff sdiffcard sdiffstore select sentinel set setbit setex setnx setrange sexpire sexpireat sexpiretime shutdown sinter sintercard sinterstore sismember slaveof slowlog smembers smismember smove sort sort_ro spersist spexpire spexpireat spexpiretime spop spttl spublish srandmember srem sscan ssubscribe strlen sttl subscribe substr sunion sunioncard sunionstore sunsubscribe swapdb sync time touch trimslots ttl type unlink unsubscribe unwatch vadd vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange vrem vsetattr vsim wait waitaof watch xack xackdel xadd xautoclaim xcfgset xclaim xdel xdelex xgroup xidmprecord xinfo xlen xnack xpending xrange xread xreadgroup xrevrange xsetid xtrim zadd zcard zcount zdiff zdiffstore zincrby zinter zintercard zinterstore zlexcount zmove zmovemember zmpop zmscore zpopmax zpopmin zrandmember zrange zrangebylex zrangebyscore zrangestore zrank zrem zremrangebylex zremrangebyrank zremrangebyscore zrevrange zrevrangebylex zrevrangebyscore zrevrank zscan zscore zunion zunionstore'.split(' ');

/** @internal */
export const BLOCKING_COMMANDS: readonly string[] = 'blmove blmovem blmpop blpop brpop brpoplpush bzmove bzmpop bzpopmax bzpopmin xread xreadgroup'.split(' ');

/** What a method returns for a reply of type `T`: a promise on a client, and the pipeline in a pipeline. */
export type Result<T, Context extends ClientContext> = {
  default: Promise<T>;
  pipeline: ChainableCommander<Context extends { mapping: 'resp3' } ? 'resp3' : 'legacy'>;
}[Context['type']];

/** What `pipeline()` and `multi()` return. */
export interface ChainableCommander<Mapping extends 'legacy' | 'resp3' = 'legacy'>
  extends RedisCommander<{ type: 'pipeline'; mapping: Mapping }> {
  /** How many commands are queued. */
  readonly length: number;
  /** Begins a transaction inside a pipeline. The next `exec` ends it, and gives the pipeline back. */
  multi(callback?: Callback<'OK'>): this;
}

/** A method for each command. Add to this interface to give a defined command its type. */
export interface RedisCommander<Context extends ClientContext = { type: 'default' }> {
  /** Sends any command. */
  call(...args: [string, ...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  call(...args: [string, ...CommandArgument[]]): Result<unknown, Context>;
  /** Sends any command, and gives Buffers for strings. */
  callBuffer(...args: [string, ...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  callBuffer(...args: [string, ...CommandArgument[]]): Result<unknown, Context>;
  /** Sends what is queued, and gives `[error, value]` for each command. */
  exec(callback?: Callback<ExecResult>): Promise<ExecResult>;
  /** Sends ACL. */
  acl(...args: ['DELUSER' | 'deluser', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  acl(...args: ['DELUSER' | 'deluser', ...CommandArgument[]]): Result<number, Context>;
  acl(...args: ['DRYRUN' | 'dryrun' | 'GENPASS' | 'genpass' | 'WHOAMI' | 'whoami', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  acl(...args: ['DRYRUN' | 'dryrun' | 'GENPASS' | 'genpass' | 'WHOAMI' | 'whoami', ...CommandArgument[]]): Result<string, Context>;
  acl(...args: ['GETUSER' | 'getuser', ...CommandArgument[], Callback<string[] | null> | undefined]): Result<string[] | null, Context>;
  acl(...args: ['GETUSER' | 'getuser', ...CommandArgument[]]): Result<string[] | null, Context>;
  acl(...args: ['LIST' | 'list' | 'USERS' | 'users', ...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  acl(...args: ['LIST' | 'list' | 'USERS' | 'users', ...CommandArgument[]]): Result<string[], Context>;
  acl(...args: ['LOAD' | 'load' | 'SAVE' | 'save' | 'SETUSER' | 'setuser', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  acl(...args: ['LOAD' | 'load' | 'SAVE' | 'save' | 'SETUSER' | 'setuser', ...CommandArgument[]]): Result<'OK', Context>;
  acl(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  acl(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ACL, and gives Buffers for strings. */
  aclBuffer(...args: ['DELUSER' | 'deluser', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  aclBuffer(...args: ['DELUSER' | 'deluser', ...CommandArgument[]]): Result<number, Context>;
  aclBuffer(...args: ['DRYRUN' | 'dryrun' | 'GENPASS' | 'genpass' | 'WHOAMI' | 'whoami', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  aclBuffer(...args: ['DRYRUN' | 'dryrun' | 'GENPASS' | 'genpass' | 'WHOAMI' | 'whoami', ...CommandArgument[]]): Result<Buffer, Context>;
  aclBuffer(...args: ['GETUSER' | 'getuser', ...CommandArgument[], Callback<Buffer[] | null> | undefined]): Result<Buffer[] | null, Context>;
  aclBuffer(...args: ['GETUSER' | 'getuser', ...CommandArgument[]]): Result<Buffer[] | null, Context>;
  aclBuffer(...args: ['LIST' | 'list' | 'USERS' | 'users', ...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  aclBuffer(...args: ['LIST' | 'list' | 'USERS' | 'users', ...CommandArgument[]]): Result<Buffer[], Context>;
  aclBuffer(...args: ['LOAD' | 'load' | 'SAVE' | 'save' | 'SETUSER' | 'setuser', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  aclBuffer(...args: ['LOAD' | 'load' | 'SAVE' | 'save' | 'SETUSER' | 'setuser', ...CommandArgument[]]): Result<Buffer, Context>;
  aclBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  aclBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends APPEND. */
  append(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  append(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends APPEND, and gives Buffers for strings. */
  appendBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  appendBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARCOUNT. */
  arcount(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arcount(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARCOUNT, and gives Buffers for strings. */
  arcountBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arcountBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARDEL. */
  ardel(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ardel(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARDEL, and gives Buffers for strings. */
  ardelBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ardelBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARDELRANGE. */
  ardelrange(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ardelrange(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARDELRANGE, and gives Buffers for strings. */
  ardelrangeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ardelrangeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARGET. */
  arget(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  arget(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends ARGET, and gives Buffers for strings. */
  argetBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  argetBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends ARGETRANGE. */
  argetrange(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  argetrange(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends ARGETRANGE, and gives Buffers for strings. */
  argetrangeBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  argetrangeBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends ARGREP. */
  argrep(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues', Callback<[index: number, value: string][]> | undefined]): Result<[index: number, value: string][], Context>;
  argrep(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues']): Result<[index: number, value: string][], Context>;
  argrep(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  argrep(...args: [...CommandArgument[]]): Result<number[], Context>;
  argrep(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  argrep(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ARGREP, and gives Buffers for strings. */
  argrepBuffer(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues', Callback<[index: number, value: Buffer][]> | undefined]): Result<[index: number, value: Buffer][], Context>;
  argrepBuffer(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues']): Result<[index: number, value: Buffer][], Context>;
  argrepBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  argrepBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  argrepBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  argrepBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ARINFO. */
  arinfo(...args: [...CommandArgument[], Callback<(string | number)[]> | undefined]): Result<(string | number)[], Context>;
  arinfo(...args: [...CommandArgument[]]): Result<(string | number)[], Context>;
  /** Sends ARINFO, and gives Buffers for strings. */
  arinfoBuffer(...args: [...CommandArgument[], Callback<(Buffer | number)[]> | undefined]): Result<(Buffer | number)[], Context>;
  arinfoBuffer(...args: [...CommandArgument[]]): Result<(Buffer | number)[], Context>;
  /** Sends ARINSERT. */
  arinsert(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arinsert(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARINSERT, and gives Buffers for strings. */
  arinsertBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arinsertBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARLASTITEMS. */
  arlastitems(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  arlastitems(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends ARLASTITEMS, and gives Buffers for strings. */
  arlastitemsBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  arlastitemsBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends ARLEN. */
  arlen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arlen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARLEN, and gives Buffers for strings. */
  arlenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arlenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARMGET. */
  armget(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  armget(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends ARMGET, and gives Buffers for strings. */
  armgetBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  armgetBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends ARMSET. */
  armset(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  armset(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARMSET, and gives Buffers for strings. */
  armsetBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  armsetBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARNEXT. */
  arnext(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  arnext(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends ARNEXT, and gives Buffers for strings. */
  arnextBuffer(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  arnextBuffer(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends AROP. */
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'SUM' | 'sum' | 'MIN' | 'min' | 'MAX' | 'max', ...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'SUM' | 'sum' | 'MIN' | 'min' | 'MAX' | 'max', ...CommandArgument[]]): Result<string | null, Context>;
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'AND' | 'and' | 'OR' | 'or' | 'XOR' | 'xor', ...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'AND' | 'and' | 'OR' | 'or' | 'XOR' | 'xor', ...CommandArgument[]]): Result<number | null, Context>;
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'MATCH' | 'match' | 'USED' | 'used', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arop(...args: [CommandArgument, CommandArgument, CommandArgument, 'MATCH' | 'match' | 'USED' | 'used', ...CommandArgument[]]): Result<number, Context>;
  arop(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  arop(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends AROP, and gives Buffers for strings. */
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'SUM' | 'sum' | 'MIN' | 'min' | 'MAX' | 'max', ...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'SUM' | 'sum' | 'MIN' | 'min' | 'MAX' | 'max', ...CommandArgument[]]): Result<Buffer | null, Context>;
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'AND' | 'and' | 'OR' | 'or' | 'XOR' | 'xor', ...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'AND' | 'and' | 'OR' | 'or' | 'XOR' | 'xor', ...CommandArgument[]]): Result<number | null, Context>;
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'MATCH' | 'match' | 'USED' | 'used', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  aropBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'MATCH' | 'match' | 'USED' | 'used', ...CommandArgument[]]): Result<number, Context>;
  aropBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  aropBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ARRING. */
  arring(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arring(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARRING, and gives Buffers for strings. */
  arringBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arringBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARSCAN. */
  arscan(...args: [...CommandArgument[], Callback<[index: number, value: string][]> | undefined]): Result<[index: number, value: string][], Context>;
  arscan(...args: [...CommandArgument[]]): Result<[index: number, value: string][], Context>;
  /** Sends ARSCAN, and gives Buffers for strings. */
  arscanBuffer(...args: [...CommandArgument[], Callback<[index: number, value: Buffer][]> | undefined]): Result<[index: number, value: Buffer][], Context>;
  arscanBuffer(...args: [...CommandArgument[]]): Result<[index: number, value: Buffer][], Context>;
  /** Sends ARSEEK. */
  arseek(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arseek(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARSEEK, and gives Buffers for strings. */
  arseekBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arseekBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARSET. */
  arset(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arset(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ARSET, and gives Buffers for strings. */
  arsetBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  arsetBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ASKING. */
  asking(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  asking(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends ASKING, and gives Buffers for strings. */
  askingBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  askingBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends AUTH. */
  auth(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  auth(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends AUTH, and gives Buffers for strings. */
  authBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  authBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends BACKUP. */
  backup(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  backup(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BACKUP, and gives Buffers for strings. */
  backupBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  backupBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BGREWRITEAOF. */
  bgrewriteaof(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  bgrewriteaof(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends BGREWRITEAOF, and gives Buffers for strings. */
  bgrewriteaofBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  bgrewriteaofBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends BGSAVE. */
  bgsave(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  bgsave(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends BGSAVE, and gives Buffers for strings. */
  bgsaveBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  bgsaveBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends BITCOUNT. */
  bitcount(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitcount(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITCOUNT, and gives Buffers for strings. */
  bitcountBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitcountBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITFIELD. */
  bitfield(...args: [...CommandArgument[], Callback<(number | null)[]> | undefined]): Result<(number | null)[], Context>;
  bitfield(...args: [...CommandArgument[]]): Result<(number | null)[], Context>;
  /** Sends BITFIELD, and gives Buffers for strings. */
  bitfieldBuffer(...args: [...CommandArgument[], Callback<(number | null)[]> | undefined]): Result<(number | null)[], Context>;
  bitfieldBuffer(...args: [...CommandArgument[]]): Result<(number | null)[], Context>;
  /** Sends BITFIELD_RO. */
  bitfield_ro(...args: [...CommandArgument[], Callback<(number | null)[]> | undefined]): Result<(number | null)[], Context>;
  bitfield_ro(...args: [...CommandArgument[]]): Result<(number | null)[], Context>;
  /** Sends BITFIELD_RO, and gives Buffers for strings. */
  bitfield_roBuffer(...args: [...CommandArgument[], Callback<(number | null)[]> | undefined]): Result<(number | null)[], Context>;
  bitfield_roBuffer(...args: [...CommandArgument[]]): Result<(number | null)[], Context>;
  /** Sends BITOP. */
  bitop(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitop(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITOP, and gives Buffers for strings. */
  bitopBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitopBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITPOS. */
  bitpos(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitpos(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITPOS, and gives Buffers for strings. */
  bitposBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bitposBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends BITRANGEINTARRAY. */
  bitrangeintarray(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  bitrangeintarray(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends BITRANGEINTARRAY, and gives Buffers for strings. */
  bitrangeintarrayBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  bitrangeintarrayBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends BLESS. */
  bless(...args: ['SET' | 'set' | 'CLEAR' | 'clear', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  bless(...args: ['SET' | 'set' | 'CLEAR' | 'clear', ...CommandArgument[]]): Result<number, Context>;
  bless(...args: ['GET' | 'get', ...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  bless(...args: ['GET' | 'get', ...CommandArgument[]]): Result<string[], Context>;
  bless(...args: ['SCAN' | 'scan', ...CommandArgument[], Callback<[cursor: string, elements: string[]]> | undefined]): Result<[cursor: string, elements: string[]], Context>;
  bless(...args: ['SCAN' | 'scan', ...CommandArgument[]]): Result<[cursor: string, elements: string[]], Context>;
  bless(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  bless(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BLESS, and gives Buffers for strings. */
  blessBuffer(...args: ['SET' | 'set' | 'CLEAR' | 'clear', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  blessBuffer(...args: ['SET' | 'set' | 'CLEAR' | 'clear', ...CommandArgument[]]): Result<number, Context>;
  blessBuffer(...args: ['GET' | 'get', ...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  blessBuffer(...args: ['GET' | 'get', ...CommandArgument[]]): Result<Buffer[], Context>;
  blessBuffer(...args: ['SCAN' | 'scan', ...CommandArgument[], Callback<[cursor: Buffer, elements: Buffer[]]> | undefined]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  blessBuffer(...args: ['SCAN' | 'scan', ...CommandArgument[]]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  blessBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  blessBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BLMOVE. */
  blmove(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  blmove(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends BLMOVE, and gives Buffers for strings. */
  blmoveBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  blmoveBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends BLMOVEM. */
  blmovem(...args: [...CommandArgument[], Callback<string[] | null> | undefined]): Result<string[] | null, Context>;
  blmovem(...args: [...CommandArgument[]]): Result<string[] | null, Context>;
  /** Sends BLMOVEM, and gives Buffers for strings. */
  blmovemBuffer(...args: [...CommandArgument[], Callback<Buffer[] | null> | undefined]): Result<Buffer[] | null, Context>;
  blmovemBuffer(...args: [...CommandArgument[]]): Result<Buffer[] | null, Context>;
  /** Sends BLMPOP. */
  blmpop(...args: [...CommandArgument[], Callback<[key: string, elements: string[]] | null> | undefined]): Result<[key: string, elements: string[]] | null, Context>;
  blmpop(...args: [...CommandArgument[]]): Result<[key: string, elements: string[]] | null, Context>;
  /** Sends BLMPOP, and gives Buffers for strings. */
  blmpopBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, elements: Buffer[]] | null> | undefined]): Result<[key: Buffer, elements: Buffer[]] | null, Context>;
  blmpopBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, elements: Buffer[]] | null, Context>;
  /** Sends BLPOP. */
  blpop(...args: [...CommandArgument[], Callback<[key: string, element: string] | null> | undefined]): Result<[key: string, element: string] | null, Context>;
  blpop(...args: [...CommandArgument[]]): Result<[key: string, element: string] | null, Context>;
  /** Sends BLPOP, and gives Buffers for strings. */
  blpopBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, element: Buffer] | null> | undefined]): Result<[key: Buffer, element: Buffer] | null, Context>;
  blpopBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, element: Buffer] | null, Context>;
  /** Sends BRPOP. */
  brpop(...args: [...CommandArgument[], Callback<[key: string, element: string] | null> | undefined]): Result<[key: string, element: string] | null, Context>;
  brpop(...args: [...CommandArgument[]]): Result<[key: string, element: string] | null, Context>;
  /** Sends BRPOP, and gives Buffers for strings. */
  brpopBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, element: Buffer] | null> | undefined]): Result<[key: Buffer, element: Buffer] | null, Context>;
  brpopBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, element: Buffer] | null, Context>;
  /** Sends BRPOPLPUSH. */
  brpoplpush(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  brpoplpush(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends BRPOPLPUSH, and gives Buffers for strings. */
  brpoplpushBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  brpoplpushBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends BZMOVE. */
  bzmove(...args: [...CommandArgument[], Callback<[member: string, score: Mapped<Context, string, number>][] | null> | undefined]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  bzmove(...args: [...CommandArgument[]]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  /** Sends BZMOVE, and gives Buffers for strings. */
  bzmoveBuffer(...args: [...CommandArgument[], Callback<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null> | undefined]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  bzmoveBuffer(...args: [...CommandArgument[]]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  /** Sends BZMPOP. */
  bzmpop(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  bzmpop(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BZMPOP, and gives Buffers for strings. */
  bzmpopBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  bzmpopBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends BZPOPMAX. */
  bzpopmax(...args: [...CommandArgument[], Callback<[key: string, member: string, score: Mapped<Context, string, number>] | null> | undefined]): Result<[key: string, member: string, score: Mapped<Context, string, number>] | null, Context>;
  bzpopmax(...args: [...CommandArgument[]]): Result<[key: string, member: string, score: Mapped<Context, string, number>] | null, Context>;
  /** Sends BZPOPMAX, and gives Buffers for strings. */
  bzpopmaxBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null> | undefined]): Result<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null, Context>;
  bzpopmaxBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null, Context>;
  /** Sends BZPOPMIN. */
  bzpopmin(...args: [...CommandArgument[], Callback<[key: string, member: string, score: Mapped<Context, string, number>] | null> | undefined]): Result<[key: string, member: string, score: Mapped<Context, string, number>] | null, Context>;
  bzpopmin(...args: [...CommandArgument[]]): Result<[key: string, member: string, score: Mapped<Context, string, number>] | null, Context>;
  /** Sends BZPOPMIN, and gives Buffers for strings. */
  bzpopminBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null> | undefined]): Result<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null, Context>;
  bzpopminBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, member: Buffer, score: Mapped<Context, Buffer, number>] | null, Context>;
  /** Sends CLIENT. */
  client(...args: ['CACHING' | 'caching' | 'NO-EVICT' | 'no-evict' | 'NO-TOUCH' | 'no-touch' | 'PAUSE' | 'pause' | 'SETINFO' | 'setinfo' | 'SETNAME' | 'setname' | 'UNPAUSE' | 'unpause', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  client(...args: ['CACHING' | 'caching' | 'NO-EVICT' | 'no-evict' | 'NO-TOUCH' | 'no-touch' | 'PAUSE' | 'pause' | 'SETINFO' | 'setinfo' | 'SETNAME' | 'setname' | 'UNPAUSE' | 'unpause', ...CommandArgument[]]): Result<'OK', Context>;
  client(...args: ['GETNAME' | 'getname', ...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  client(...args: ['GETNAME' | 'getname', ...CommandArgument[]]): Result<string | null, Context>;
  client(...args: ['GETREDIR' | 'getredir' | 'ID' | 'id', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  client(...args: ['GETREDIR' | 'getredir' | 'ID' | 'id', ...CommandArgument[]]): Result<number, Context>;
  client(...args: ['INFO' | 'info' | 'TRACKINGINFO' | 'trackinginfo', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  client(...args: ['INFO' | 'info' | 'TRACKINGINFO' | 'trackinginfo', ...CommandArgument[]]): Result<string, Context>;
  client(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  client(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CLIENT, and gives Buffers for strings. */
  clientBuffer(...args: ['CACHING' | 'caching' | 'NO-EVICT' | 'no-evict' | 'NO-TOUCH' | 'no-touch' | 'PAUSE' | 'pause' | 'SETINFO' | 'setinfo' | 'SETNAME' | 'setname' | 'UNPAUSE' | 'unpause', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  clientBuffer(...args: ['CACHING' | 'caching' | 'NO-EVICT' | 'no-evict' | 'NO-TOUCH' | 'no-touch' | 'PAUSE' | 'pause' | 'SETINFO' | 'setinfo' | 'SETNAME' | 'setname' | 'UNPAUSE' | 'unpause', ...CommandArgument[]]): Result<Buffer, Context>;
  clientBuffer(...args: ['GETNAME' | 'getname', ...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  clientBuffer(...args: ['GETNAME' | 'getname', ...CommandArgument[]]): Result<Buffer | null, Context>;
  clientBuffer(...args: ['GETREDIR' | 'getredir' | 'ID' | 'id', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  clientBuffer(...args: ['GETREDIR' | 'getredir' | 'ID' | 'id', ...CommandArgument[]]): Result<number, Context>;
  clientBuffer(...args: ['INFO' | 'info' | 'TRACKINGINFO' | 'trackinginfo', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  clientBuffer(...args: ['INFO' | 'info' | 'TRACKINGINFO' | 'trackinginfo', ...CommandArgument[]]): Result<Buffer, Context>;
  clientBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  clientBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CLUSTER. */
  cluster(...args: ['SLOTS' | 'slots' | 'ADDSLOTS' | 'addslots' | 'ADDSLOTSRANGE' | 'addslotsrange' | 'DELSLOTS' | 'delslots' | 'DELSLOTSRANGE' | 'delslotsrange' | 'FLUSHSLOTS' | 'flushslots' | 'SYNCSLOTS' | 'syncslots', ...CommandArgument[], Callback<[first: number, last: number, ...nodes: [host: string, port: number, id: string, more: unknown[]][]][]> | undefined]): Result<[first: number, last: number, ...nodes: [host: string, port: number, id: string, more: unknown[]][]][], Context>;
  cluster(...args: ['SLOTS' | 'slots' | 'ADDSLOTS' | 'addslots' | 'ADDSLOTSRANGE' | 'addslotsrange' | 'DELSLOTS' | 'delslots' | 'DELSLOTSRANGE' | 'delslotsrange' | 'FLUSHSLOTS' | 'flushslots' | 'SYNCSLOTS' | 'syncslots', ...CommandArgument[]]): Result<[first: number, last: number, ...nodes: [host: string, port: number, id: string, more: unknown[]][]][], Context>;
  cluster(...args: ['BUMPEPOCH' | 'bumpepoch', ...CommandArgument[], Callback<'BUMPED' | 'STILL'> | undefined]): Result<'BUMPED' | 'STILL', Context>;
  cluster(...args: ['BUMPEPOCH' | 'bumpepoch', ...CommandArgument[]]): Result<'BUMPED' | 'STILL', Context>;
  cluster(...args: ['COUNT-FAILURE-REPORTS' | 'count-failure-reports' | 'COUNTKEYSINSLOT' | 'countkeysinslot' | 'KEYSLOT' | 'keyslot', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  cluster(...args: ['COUNT-FAILURE-REPORTS' | 'count-failure-reports' | 'COUNTKEYSINSLOT' | 'countkeysinslot' | 'KEYSLOT' | 'keyslot', ...CommandArgument[]]): Result<number, Context>;
  cluster(...args: ['FAILOVER' | 'failover' | 'FORGET' | 'forget' | 'MEET' | 'meet' | 'REPLICATE' | 'replicate' | 'RESET' | 'reset' | 'SAVECONFIG' | 'saveconfig' | 'SET-CONFIG-EPOCH' | 'set-config-epoch' | 'SETSLOT' | 'setslot', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  cluster(...args: ['FAILOVER' | 'failover' | 'FORGET' | 'forget' | 'MEET' | 'meet' | 'REPLICATE' | 'replicate' | 'RESET' | 'reset' | 'SAVECONFIG' | 'saveconfig' | 'SET-CONFIG-EPOCH' | 'set-config-epoch' | 'SETSLOT' | 'setslot', ...CommandArgument[]]): Result<'OK', Context>;
  cluster(...args: ['GETKEYSINSLOT' | 'getkeysinslot', ...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  cluster(...args: ['GETKEYSINSLOT' | 'getkeysinslot', ...CommandArgument[]]): Result<string[], Context>;
  cluster(...args: ['INFO' | 'info' | 'MYID' | 'myid', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  cluster(...args: ['INFO' | 'info' | 'MYID' | 'myid', ...CommandArgument[]]): Result<string, Context>;
  cluster(...args: ['LINKS' | 'links', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  cluster(...args: ['LINKS' | 'links', ...CommandArgument[]]): Result<unknown[], Context>;
  cluster(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  cluster(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CLUSTER, and gives Buffers for strings. */
  clusterBuffer(...args: ['SLOTS' | 'slots' | 'ADDSLOTS' | 'addslots' | 'ADDSLOTSRANGE' | 'addslotsrange' | 'DELSLOTS' | 'delslots' | 'DELSLOTSRANGE' | 'delslotsrange' | 'FLUSHSLOTS' | 'flushslots' | 'SYNCSLOTS' | 'syncslots', ...CommandArgument[], Callback<[first: number, last: number, ...nodes: [host: Buffer, port: number, id: Buffer, more: unknown[]][]][]> | undefined]): Result<[first: number, last: number, ...nodes: [host: Buffer, port: number, id: Buffer, more: unknown[]][]][], Context>;
  clusterBuffer(...args: ['SLOTS' | 'slots' | 'ADDSLOTS' | 'addslots' | 'ADDSLOTSRANGE' | 'addslotsrange' | 'DELSLOTS' | 'delslots' | 'DELSLOTSRANGE' | 'delslotsrange' | 'FLUSHSLOTS' | 'flushslots' | 'SYNCSLOTS' | 'syncslots', ...CommandArgument[]]): Result<[first: number, last: number, ...nodes: [host: Buffer, port: number, id: Buffer, more: unknown[]][]][], Context>;
  clusterBuffer(...args: ['BUMPEPOCH' | 'bumpepoch', ...CommandArgument[], Callback<'BUMPED' | 'STILL'> | undefined]): Result<'BUMPED' | 'STILL', Context>;
  clusterBuffer(...args: ['BUMPEPOCH' | 'bumpepoch', ...CommandArgument[]]): Result<'BUMPED' | 'STILL', Context>;
  clusterBuffer(...args: ['COUNT-FAILURE-REPORTS' | 'count-failure-reports' | 'COUNTKEYSINSLOT' | 'countkeysinslot' | 'KEYSLOT' | 'keyslot', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  clusterBuffer(...args: ['COUNT-FAILURE-REPORTS' | 'count-failure-reports' | 'COUNTKEYSINSLOT' | 'countkeysinslot' | 'KEYSLOT' | 'keyslot', ...CommandArgument[]]): Result<number, Context>;
  clusterBuffer(...args: ['FAILOVER' | 'failover' | 'FORGET' | 'forget' | 'MEET' | 'meet' | 'REPLICATE' | 'replicate' | 'RESET' | 'reset' | 'SAVECONFIG' | 'saveconfig' | 'SET-CONFIG-EPOCH' | 'set-config-epoch' | 'SETSLOT' | 'setslot', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  clusterBuffer(...args: ['FAILOVER' | 'failover' | 'FORGET' | 'forget' | 'MEET' | 'meet' | 'REPLICATE' | 'replicate' | 'RESET' | 'reset' | 'SAVECONFIG' | 'saveconfig' | 'SET-CONFIG-EPOCH' | 'set-config-epoch' | 'SETSLOT' | 'setslot', ...CommandArgument[]]): Result<Buffer, Context>;
  clusterBuffer(...args: ['GETKEYSINSLOT' | 'getkeysinslot', ...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  clusterBuffer(...args: ['GETKEYSINSLOT' | 'getkeysinslot', ...CommandArgument[]]): Result<Buffer[], Context>;
  clusterBuffer(...args: ['INFO' | 'info' | 'MYID' | 'myid', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  clusterBuffer(...args: ['INFO' | 'info' | 'MYID' | 'myid', ...CommandArgument[]]): Result<Buffer, Context>;
  clusterBuffer(...args: ['LINKS' | 'links', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  clusterBuffer(...args: ['LINKS' | 'links', ...CommandArgument[]]): Result<unknown[], Context>;
  clusterBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  clusterBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CLUSTERSCAN. */
  clusterscan(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  clusterscan(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CLUSTERSCAN, and gives Buffers for strings. */
  clusterscanBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  clusterscanBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends COMMAND. */
  command(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  command(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends COMMAND, and gives Buffers for strings. */
  commandBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  commandBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends COMMANDLOG. */
  commandlog(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  commandlog(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends COMMANDLOG, and gives Buffers for strings. */
  commandlogBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  commandlogBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CONFIG. */
  config(...args: ['GET' | 'get', ...CommandArgument[], Callback<Mapped<Context, string[], Record<string, string>>> | undefined]): Result<Mapped<Context, string[], Record<string, string>>, Context>;
  config(...args: ['GET' | 'get', ...CommandArgument[]]): Result<Mapped<Context, string[], Record<string, string>>, Context>;
  config(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  config(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends CONFIG, and gives Buffers for strings. */
  configBuffer(...args: ['GET' | 'get', ...CommandArgument[], Callback<Mapped<Context, Buffer[], Record<string, Buffer>>> | undefined]): Result<Mapped<Context, Buffer[], Record<string, Buffer>>, Context>;
  configBuffer(...args: ['GET' | 'get', ...CommandArgument[]]): Result<Mapped<Context, Buffer[], Record<string, Buffer>>, Context>;
  configBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  configBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends COPY. */
  copy(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  copy(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends COPY, and gives Buffers for strings. */
  copyBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  copyBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DBSIZE. */
  dbsize(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  dbsize(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DBSIZE, and gives Buffers for strings. */
  dbsizeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  dbsizeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DEBUG. */
  debug(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  debug(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends DEBUG, and gives Buffers for strings. */
  debugBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  debugBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends DECR. */
  decr(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  decr(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DECR, and gives Buffers for strings. */
  decrBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  decrBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DECRBY. */
  decrby(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  decrby(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DECRBY, and gives Buffers for strings. */
  decrbyBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  decrbyBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DEL. */
  del(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  del(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DEL, and gives Buffers for strings. */
  delBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  delBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DELEX. */
  delex(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  delex(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DELEX, and gives Buffers for strings. */
  delexBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  delexBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends DELIFEQ. */
  delifeq(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  delifeq(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends DELIFEQ, and gives Buffers for strings. */
  delifeqBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  delifeqBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends DIGEST. */
  digest(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  digest(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends DIGEST, and gives Buffers for strings. */
  digestBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  digestBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends DISCARD. */
  discard(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  discard(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends DISCARD, and gives Buffers for strings. */
  discardBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  discardBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends DUMP. */
  dump(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  dump(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends DUMP, and gives Buffers for strings. */
  dumpBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  dumpBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends ECHO. */
  echo(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  echo(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends ECHO, and gives Buffers for strings. */
  echoBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  echoBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends EVAL. */
  eval(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  eval(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVAL, and gives Buffers for strings. */
  evalBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  evalBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVAL_RO. */
  eval_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  eval_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVAL_RO, and gives Buffers for strings. */
  eval_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  eval_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVALSHA. */
  evalsha(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  evalsha(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVALSHA, and gives Buffers for strings. */
  evalshaBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  evalshaBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVALSHA_RO. */
  evalsha_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  evalsha_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EVALSHA_RO, and gives Buffers for strings. */
  evalsha_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  evalsha_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends EXISTS. */
  exists(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  exists(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXISTS, and gives Buffers for strings. */
  existsBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  existsBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIRE. */
  expire(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expire(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIRE, and gives Buffers for strings. */
  expireBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expireBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIREAT. */
  expireat(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expireat(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIREAT, and gives Buffers for strings. */
  expireatBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expireatBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIRETIME. */
  expiretime(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expiretime(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends EXPIRETIME, and gives Buffers for strings. */
  expiretimeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  expiretimeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends FAILOVER. */
  failover(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  failover(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends FAILOVER, and gives Buffers for strings. */
  failoverBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  failoverBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends FCALL. */
  fcall(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  fcall(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends FCALL, and gives Buffers for strings. */
  fcallBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  fcallBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends FCALL_RO. */
  fcall_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  fcall_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends FCALL_RO, and gives Buffers for strings. */
  fcall_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  fcall_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends FLUSHALL. */
  flushall(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  flushall(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends FLUSHALL, and gives Buffers for strings. */
  flushallBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  flushallBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends FLUSHDB. */
  flushdb(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  flushdb(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends FLUSHDB, and gives Buffers for strings. */
  flushdbBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  flushdbBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends FUNCTION. */
  function(...args: ['DELETE' | 'delete' | 'DUMP' | 'dump' | 'FLUSH' | 'flush' | 'KILL' | 'kill' | 'LOAD' | 'load' | 'RESTORE' | 'restore', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  function(...args: ['DELETE' | 'delete' | 'DUMP' | 'dump' | 'FLUSH' | 'flush' | 'KILL' | 'kill' | 'LOAD' | 'load' | 'RESTORE' | 'restore', ...CommandArgument[]]): Result<string, Context>;
  function(...args: ['LIST' | 'list', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  function(...args: ['LIST' | 'list', ...CommandArgument[]]): Result<unknown[], Context>;
  function(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  function(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends FUNCTION, and gives Buffers for strings. */
  functionBuffer(...args: ['DELETE' | 'delete' | 'DUMP' | 'dump' | 'FLUSH' | 'flush' | 'KILL' | 'kill' | 'LOAD' | 'load' | 'RESTORE' | 'restore', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  functionBuffer(...args: ['DELETE' | 'delete' | 'DUMP' | 'dump' | 'FLUSH' | 'flush' | 'KILL' | 'kill' | 'LOAD' | 'load' | 'RESTORE' | 'restore', ...CommandArgument[]]): Result<Buffer, Context>;
  functionBuffer(...args: ['LIST' | 'list', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  functionBuffer(...args: ['LIST' | 'list', ...CommandArgument[]]): Result<unknown[], Context>;
  functionBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  functionBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends GEOADD. */
  geoadd(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  geoadd(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GEOADD, and gives Buffers for strings. */
  geoaddBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  geoaddBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GEODIST. */
  geodist(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  geodist(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends GEODIST, and gives Buffers for strings. */
  geodistBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  geodistBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends GEOHASH. */
  geohash(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  geohash(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends GEOHASH, and gives Buffers for strings. */
  geohashBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  geohashBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends GEOPOS. */
  geopos(...args: [...CommandArgument[], Callback<([longitude: Mapped<Context, string, number>, latitude: Mapped<Context, string, number>] | null)[]> | undefined]): Result<([longitude: Mapped<Context, string, number>, latitude: Mapped<Context, string, number>] | null)[], Context>;
  geopos(...args: [...CommandArgument[]]): Result<([longitude: Mapped<Context, string, number>, latitude: Mapped<Context, string, number>] | null)[], Context>;
  /** Sends GEOPOS, and gives Buffers for strings. */
  geoposBuffer(...args: [...CommandArgument[], Callback<([longitude: Mapped<Context, Buffer, number>, latitude: Mapped<Context, Buffer, number>] | null)[]> | undefined]): Result<([longitude: Mapped<Context, Buffer, number>, latitude: Mapped<Context, Buffer, number>] | null)[], Context>;
  geoposBuffer(...args: [...CommandArgument[]]): Result<([longitude: Mapped<Context, Buffer, number>, latitude: Mapped<Context, Buffer, number>] | null)[], Context>;
  /** Sends GEORADIUS. */
  georadius(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  georadius(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEORADIUS, and gives Buffers for strings. */
  georadiusBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  georadiusBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEORADIUS_RO. */
  georadius_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  georadius_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends GEORADIUS_RO, and gives Buffers for strings. */
  georadius_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  georadius_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends GEORADIUSBYMEMBER. */
  georadiusbymember(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  georadiusbymember(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEORADIUSBYMEMBER, and gives Buffers for strings. */
  georadiusbymemberBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  georadiusbymemberBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEORADIUSBYMEMBER_RO. */
  georadiusbymember_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  georadiusbymember_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends GEORADIUSBYMEMBER_RO, and gives Buffers for strings. */
  georadiusbymember_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  georadiusbymember_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends GEOSEARCH. */
  geosearch(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  geosearch(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEOSEARCH, and gives Buffers for strings. */
  geosearchBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  geosearchBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends GEOSEARCHSTORE. */
  geosearchstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  geosearchstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GEOSEARCHSTORE, and gives Buffers for strings. */
  geosearchstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  geosearchstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GET. */
  get(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  get(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends GET, and gives Buffers for strings. */
  getBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  getBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends GETBIT. */
  getbit(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  getbit(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GETBIT, and gives Buffers for strings. */
  getbitBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  getbitBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends GETDEL. */
  getdel(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  getdel(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends GETDEL, and gives Buffers for strings. */
  getdelBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  getdelBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends GETEX. */
  getex(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  getex(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends GETEX, and gives Buffers for strings. */
  getexBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  getexBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends GETRANGE. */
  getrange(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  getrange(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends GETRANGE, and gives Buffers for strings. */
  getrangeBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  getrangeBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends GETSET. */
  getset(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  getset(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends GETSET, and gives Buffers for strings. */
  getsetBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  getsetBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends HDEL. */
  hdel(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hdel(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HDEL, and gives Buffers for strings. */
  hdelBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hdelBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HELLO. */
  hello(...args: [...CommandArgument[], Callback<Mapped<Context, unknown[], Record<string, unknown>>> | undefined]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  hello(...args: [...CommandArgument[]]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  /** Sends HELLO, and gives Buffers for strings. */
  helloBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, unknown[], Record<string, unknown>>> | undefined]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  helloBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  /** Sends HEXISTS. */
  hexists(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hexists(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HEXISTS, and gives Buffers for strings. */
  hexistsBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hexistsBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HEXPIRE. */
  hexpire(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpire(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HEXPIRE, and gives Buffers for strings. */
  hexpireBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpireBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HEXPIREAT. */
  hexpireat(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpireat(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HEXPIREAT, and gives Buffers for strings. */
  hexpireatBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpireatBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HEXPIRETIME. */
  hexpiretime(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpiretime(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HEXPIRETIME, and gives Buffers for strings. */
  hexpiretimeBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hexpiretimeBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HGET. */
  hget(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  hget(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends HGET, and gives Buffers for strings. */
  hgetBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  hgetBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends HGETALL. */
  hgetall(...args: [...CommandArgument[], Callback<Record<string, string>> | undefined]): Result<Record<string, string>, Context>;
  hgetall(...args: [...CommandArgument[]]): Result<Record<string, string>, Context>;
  /** Sends HGETALL, and gives Buffers for strings. */
  hgetallBuffer(...args: [...CommandArgument[], Callback<Record<string, Buffer>> | undefined]): Result<Record<string, Buffer>, Context>;
  hgetallBuffer(...args: [...CommandArgument[]]): Result<Record<string, Buffer>, Context>;
  /** Sends HGETDEL. */
  hgetdel(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  hgetdel(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends HGETDEL, and gives Buffers for strings. */
  hgetdelBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  hgetdelBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends HGETEX. */
  hgetex(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  hgetex(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends HGETEX, and gives Buffers for strings. */
  hgetexBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  hgetexBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends HIMPORT. */
  himport(...args: ['DISCARD' | 'discard' | 'DISCARDALL' | 'discardall', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  himport(...args: ['DISCARD' | 'discard' | 'DISCARDALL' | 'discardall', ...CommandArgument[]]): Result<number, Context>;
  himport(...args: ['PREPARE' | 'prepare' | 'SET' | 'set', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  himport(...args: ['PREPARE' | 'prepare' | 'SET' | 'set', ...CommandArgument[]]): Result<'OK', Context>;
  himport(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  himport(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends HIMPORT, and gives Buffers for strings. */
  himportBuffer(...args: ['DISCARD' | 'discard' | 'DISCARDALL' | 'discardall', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  himportBuffer(...args: ['DISCARD' | 'discard' | 'DISCARDALL' | 'discardall', ...CommandArgument[]]): Result<number, Context>;
  himportBuffer(...args: ['PREPARE' | 'prepare' | 'SET' | 'set', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  himportBuffer(...args: ['PREPARE' | 'prepare' | 'SET' | 'set', ...CommandArgument[]]): Result<Buffer, Context>;
  himportBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  himportBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends HINCRBY. */
  hincrby(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hincrby(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HINCRBY, and gives Buffers for strings. */
  hincrbyBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hincrbyBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HINCRBYFLOAT. */
  hincrbyfloat(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  hincrbyfloat(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends HINCRBYFLOAT, and gives Buffers for strings. */
  hincrbyfloatBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  hincrbyfloatBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends HKEYS. */
  hkeys(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  hkeys(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends HKEYS, and gives Buffers for strings. */
  hkeysBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  hkeysBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends HLEN. */
  hlen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hlen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HLEN, and gives Buffers for strings. */
  hlenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hlenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HMGET. */
  hmget(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  hmget(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends HMGET, and gives Buffers for strings. */
  hmgetBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  hmgetBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends HMSET. */
  hmset(key: RedisKey, fields: object, callback?: Callback<'OK'>): Result<'OK', Context>;
  hmset(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  hmset(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends HMSET, and gives Buffers for strings. */
  hmsetBuffer(key: RedisKey, fields: object, callback?: Callback<Buffer>): Result<Buffer, Context>;
  hmsetBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  hmsetBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends HOTKEYS. */
  hotkeys(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  hotkeys(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends HOTKEYS, and gives Buffers for strings. */
  hotkeysBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  hotkeysBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends HPERSIST. */
  hpersist(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpersist(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPERSIST, and gives Buffers for strings. */
  hpersistBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpersistBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIRE. */
  hpexpire(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpire(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIRE, and gives Buffers for strings. */
  hpexpireBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpireBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIREAT. */
  hpexpireat(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpireat(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIREAT, and gives Buffers for strings. */
  hpexpireatBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpireatBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIRETIME. */
  hpexpiretime(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpiretime(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPEXPIRETIME, and gives Buffers for strings. */
  hpexpiretimeBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpexpiretimeBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPTTL. */
  hpttl(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpttl(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HPTTL, and gives Buffers for strings. */
  hpttlBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  hpttlBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HRANDFIELD. */
  hrandfield(key: RedisKey, count: number | string, callback?: Callback<string[]>): Result<string[], Context>;
  hrandfield(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues', Callback<Mapped<Context, string[], [field: string, value: string][]>> | undefined]): Result<Mapped<Context, string[], [field: string, value: string][]>, Context>;
  hrandfield(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues']): Result<Mapped<Context, string[], [field: string, value: string][]>, Context>;
  hrandfield(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  hrandfield(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends HRANDFIELD, and gives Buffers for strings. */
  hrandfieldBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[]>): Result<Buffer[], Context>;
  hrandfieldBuffer(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues', Callback<Mapped<Context, Buffer[], [field: Buffer, value: Buffer][]>> | undefined]): Result<Mapped<Context, Buffer[], [field: Buffer, value: Buffer][]>, Context>;
  hrandfieldBuffer(...args: [...CommandArgument[], 'WITHVALUES' | 'withvalues']): Result<Mapped<Context, Buffer[], [field: Buffer, value: Buffer][]>, Context>;
  hrandfieldBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  hrandfieldBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends HSCAN. */
  hscan(...args: [...CommandArgument[], Callback<[cursor: string, elements: string[]]> | undefined]): Result<[cursor: string, elements: string[]], Context>;
  hscan(...args: [...CommandArgument[]]): Result<[cursor: string, elements: string[]], Context>;
  /** Sends HSCAN, and gives Buffers for strings. */
  hscanBuffer(...args: [...CommandArgument[], Callback<[cursor: Buffer, elements: Buffer[]]> | undefined]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  hscanBuffer(...args: [...CommandArgument[]]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  /** Sends HSET. */
  hset(key: RedisKey, fields: object, callback?: Callback<number>): Result<number, Context>;
  hset(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hset(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSET, and gives Buffers for strings. */
  hsetBuffer(key: RedisKey, fields: object, callback?: Callback<number>): Result<number, Context>;
  hsetBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hsetBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSETEX. */
  hsetex(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hsetex(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSETEX, and gives Buffers for strings. */
  hsetexBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hsetexBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSETNX. */
  hsetnx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hsetnx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSETNX, and gives Buffers for strings. */
  hsetnxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hsetnxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSTRLEN. */
  hstrlen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hstrlen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HSTRLEN, and gives Buffers for strings. */
  hstrlenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  hstrlenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends HTTL. */
  httl(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  httl(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HTTL, and gives Buffers for strings. */
  httlBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  httlBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends HVALS. */
  hvals(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  hvals(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends HVALS, and gives Buffers for strings. */
  hvalsBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  hvalsBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends INCR. */
  incr(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  incr(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends INCR, and gives Buffers for strings. */
  incrBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  incrBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends INCRBY. */
  incrby(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  incrby(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends INCRBY, and gives Buffers for strings. */
  incrbyBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  incrbyBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends INCRBYFLOAT. */
  incrbyfloat(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  incrbyfloat(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends INCRBYFLOAT, and gives Buffers for strings. */
  incrbyfloatBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  incrbyfloatBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends INCREX. */
  increx(...args: [...CommandArgument[], Callback<Mapped<Context, [number, number] | [string, string], [number, number]>> | undefined]): Result<Mapped<Context, [number, number] | [string, string], [number, number]>, Context>;
  increx(...args: [...CommandArgument[]]): Result<Mapped<Context, [number, number] | [string, string], [number, number]>, Context>;
  /** Sends INCREX, and gives Buffers for strings. */
  increxBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, [number, number] | [Buffer, Buffer], [number, number]>> | undefined]): Result<Mapped<Context, [number, number] | [Buffer, Buffer], [number, number]>, Context>;
  increxBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, [number, number] | [Buffer, Buffer], [number, number]>, Context>;
  /** Sends INFO. */
  info(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  info(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends INFO, and gives Buffers for strings. */
  infoBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  infoBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends KEYS. */
  keys(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  keys(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends KEYS, and gives Buffers for strings. */
  keysBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  keysBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends LASTSAVE. */
  lastsave(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lastsave(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LASTSAVE, and gives Buffers for strings. */
  lastsaveBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lastsaveBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LATENCY. */
  latency(...args: ['DOCTOR' | 'doctor' | 'GRAPH' | 'graph', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  latency(...args: ['DOCTOR' | 'doctor' | 'GRAPH' | 'graph', ...CommandArgument[]]): Result<string, Context>;
  latency(...args: ['HELP' | 'help' | 'HISTORY' | 'history' | 'LATEST' | 'latest', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  latency(...args: ['HELP' | 'help' | 'HISTORY' | 'history' | 'LATEST' | 'latest', ...CommandArgument[]]): Result<unknown[], Context>;
  latency(...args: ['RESET' | 'reset', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  latency(...args: ['RESET' | 'reset', ...CommandArgument[]]): Result<number, Context>;
  latency(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  latency(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends LATENCY, and gives Buffers for strings. */
  latencyBuffer(...args: ['DOCTOR' | 'doctor' | 'GRAPH' | 'graph', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  latencyBuffer(...args: ['DOCTOR' | 'doctor' | 'GRAPH' | 'graph', ...CommandArgument[]]): Result<Buffer, Context>;
  latencyBuffer(...args: ['HELP' | 'help' | 'HISTORY' | 'history' | 'LATEST' | 'latest', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  latencyBuffer(...args: ['HELP' | 'help' | 'HISTORY' | 'history' | 'LATEST' | 'latest', ...CommandArgument[]]): Result<unknown[], Context>;
  latencyBuffer(...args: ['RESET' | 'reset', ...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  latencyBuffer(...args: ['RESET' | 'reset', ...CommandArgument[]]): Result<number, Context>;
  latencyBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  latencyBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends LCS. */
  lcs(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  lcs(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends LCS, and gives Buffers for strings. */
  lcsBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  lcsBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends LINDEX. */
  lindex(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  lindex(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends LINDEX, and gives Buffers for strings. */
  lindexBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  lindexBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends LINSERT. */
  linsert(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  linsert(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LINSERT, and gives Buffers for strings. */
  linsertBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  linsertBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LLEN. */
  llen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  llen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LLEN, and gives Buffers for strings. */
  llenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  llenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LMOVE. */
  lmove(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  lmove(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends LMOVE, and gives Buffers for strings. */
  lmoveBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  lmoveBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends LMOVEM. */
  lmovem(...args: [...CommandArgument[], Callback<string[] | null> | undefined]): Result<string[] | null, Context>;
  lmovem(...args: [...CommandArgument[]]): Result<string[] | null, Context>;
  /** Sends LMOVEM, and gives Buffers for strings. */
  lmovemBuffer(...args: [...CommandArgument[], Callback<Buffer[] | null> | undefined]): Result<Buffer[] | null, Context>;
  lmovemBuffer(...args: [...CommandArgument[]]): Result<Buffer[] | null, Context>;
  /** Sends LMPOP. */
  lmpop(...args: [...CommandArgument[], Callback<[key: string, elements: string[]] | null> | undefined]): Result<[key: string, elements: string[]] | null, Context>;
  lmpop(...args: [...CommandArgument[]]): Result<[key: string, elements: string[]] | null, Context>;
  /** Sends LMPOP, and gives Buffers for strings. */
  lmpopBuffer(...args: [...CommandArgument[], Callback<[key: Buffer, elements: Buffer[]] | null> | undefined]): Result<[key: Buffer, elements: Buffer[]] | null, Context>;
  lmpopBuffer(...args: [...CommandArgument[]]): Result<[key: Buffer, elements: Buffer[]] | null, Context>;
  /** Sends LOLWUT. */
  lolwut(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  lolwut(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends LOLWUT, and gives Buffers for strings. */
  lolwutBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  lolwutBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends LPOP. */
  lpop(key: RedisKey, count: number | string, callback?: Callback<string[] | null>): Result<string[] | null, Context>;
  lpop(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  lpop(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends LPOP, and gives Buffers for strings. */
  lpopBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[] | null>): Result<Buffer[] | null, Context>;
  lpopBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  lpopBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends LPOS. */
  lpos(...args: [CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  lpos(...args: [CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[]]): Result<number[], Context>;
  lpos(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  lpos(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[]]): Result<number[], Context>;
  lpos(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  lpos(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends LPOS, and gives Buffers for strings. */
  lposBuffer(...args: [CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  lposBuffer(...args: [CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[]]): Result<number[], Context>;
  lposBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  lposBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'COUNT' | 'count', ...CommandArgument[]]): Result<number[], Context>;
  lposBuffer(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  lposBuffer(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends LPUSH. */
  lpush(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lpush(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LPUSH, and gives Buffers for strings. */
  lpushBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lpushBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LPUSHX. */
  lpushx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lpushx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LPUSHX, and gives Buffers for strings. */
  lpushxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lpushxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LRANGE. */
  lrange(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  lrange(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends LRANGE, and gives Buffers for strings. */
  lrangeBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  lrangeBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends LREM. */
  lrem(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lrem(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LREM, and gives Buffers for strings. */
  lremBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  lremBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends LSET. */
  lset(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  lset(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends LSET, and gives Buffers for strings. */
  lsetBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  lsetBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends LTRIM. */
  ltrim(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  ltrim(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends LTRIM, and gives Buffers for strings. */
  ltrimBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  ltrimBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends MEMORY. */
  memory(...args: ['DOCTOR' | 'doctor' | 'MALLOC-STATS' | 'malloc-stats', ...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  memory(...args: ['DOCTOR' | 'doctor' | 'MALLOC-STATS' | 'malloc-stats', ...CommandArgument[]]): Result<string, Context>;
  memory(...args: ['HELP' | 'help', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  memory(...args: ['HELP' | 'help', ...CommandArgument[]]): Result<unknown[], Context>;
  memory(...args: ['PURGE' | 'purge', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  memory(...args: ['PURGE' | 'purge', ...CommandArgument[]]): Result<'OK', Context>;
  memory(...args: ['STATS' | 'stats', ...CommandArgument[], Callback<Mapped<Context, unknown[], Record<string, unknown>>> | undefined]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  memory(...args: ['STATS' | 'stats', ...CommandArgument[]]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  memory(...args: ['USAGE' | 'usage', ...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  memory(...args: ['USAGE' | 'usage', ...CommandArgument[]]): Result<number | null, Context>;
  memory(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  memory(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends MEMORY, and gives Buffers for strings. */
  memoryBuffer(...args: ['DOCTOR' | 'doctor' | 'MALLOC-STATS' | 'malloc-stats', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  memoryBuffer(...args: ['DOCTOR' | 'doctor' | 'MALLOC-STATS' | 'malloc-stats', ...CommandArgument[]]): Result<Buffer, Context>;
  memoryBuffer(...args: ['HELP' | 'help', ...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  memoryBuffer(...args: ['HELP' | 'help', ...CommandArgument[]]): Result<unknown[], Context>;
  memoryBuffer(...args: ['PURGE' | 'purge', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  memoryBuffer(...args: ['PURGE' | 'purge', ...CommandArgument[]]): Result<Buffer, Context>;
  memoryBuffer(...args: ['STATS' | 'stats', ...CommandArgument[], Callback<Mapped<Context, unknown[], Record<string, unknown>>> | undefined]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  memoryBuffer(...args: ['STATS' | 'stats', ...CommandArgument[]]): Result<Mapped<Context, unknown[], Record<string, unknown>>, Context>;
  memoryBuffer(...args: ['USAGE' | 'usage', ...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  memoryBuffer(...args: ['USAGE' | 'usage', ...CommandArgument[]]): Result<number | null, Context>;
  memoryBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  memoryBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends MGET. */
  mget(...args: [...CommandArgument[], Callback<(string | null)[]> | undefined]): Result<(string | null)[], Context>;
  mget(...args: [...CommandArgument[]]): Result<(string | null)[], Context>;
  /** Sends MGET, and gives Buffers for strings. */
  mgetBuffer(...args: [...CommandArgument[], Callback<(Buffer | null)[]> | undefined]): Result<(Buffer | null)[], Context>;
  mgetBuffer(...args: [...CommandArgument[]]): Result<(Buffer | null)[], Context>;
  /** Sends MIGRATE. */
  migrate(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  migrate(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends MIGRATE, and gives Buffers for strings. */
  migrateBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  migrateBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends MODULE. */
  module(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  module(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends MODULE, and gives Buffers for strings. */
  moduleBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  moduleBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends MOVE. */
  move(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  move(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends MOVE, and gives Buffers for strings. */
  moveBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  moveBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends MSET. */
  mset(pairs: object, callback?: Callback<'OK'>): Result<'OK', Context>;
  mset(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  mset(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends MSET, and gives Buffers for strings. */
  msetBuffer(pairs: object, callback?: Callback<Buffer>): Result<Buffer, Context>;
  msetBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  msetBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends MSETEX. */
  msetex(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  msetex(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends MSETEX, and gives Buffers for strings. */
  msetexBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  msetexBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends MSETNX. */
  msetnx(pairs: readonly RedisValue[], callback?: Callback<number>): Result<number, Context>;
  msetnx(pairs: object, callback?: Callback<'OK'>): Result<'OK', Context>;
  msetnx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  msetnx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends MSETNX, and gives Buffers for strings. */
  msetnxBuffer(pairs: readonly RedisValue[], callback?: Callback<number>): Result<number, Context>;
  msetnxBuffer(pairs: object, callback?: Callback<Buffer>): Result<Buffer, Context>;
  msetnxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  msetnxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends OBJECT. */
  object(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  object(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends OBJECT, and gives Buffers for strings. */
  objectBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  objectBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PERSIST. */
  persist(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  persist(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PERSIST, and gives Buffers for strings. */
  persistBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  persistBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIRE. */
  pexpire(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpire(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIRE, and gives Buffers for strings. */
  pexpireBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpireBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIREAT. */
  pexpireat(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpireat(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIREAT, and gives Buffers for strings. */
  pexpireatBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpireatBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIRETIME. */
  pexpiretime(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpiretime(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PEXPIRETIME, and gives Buffers for strings. */
  pexpiretimeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pexpiretimeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PFADD. */
  pfadd(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pfadd(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PFADD, and gives Buffers for strings. */
  pfaddBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pfaddBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PFCOUNT. */
  pfcount(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pfcount(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PFCOUNT, and gives Buffers for strings. */
  pfcountBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pfcountBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PFDEBUG. */
  pfdebug(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  pfdebug(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PFDEBUG, and gives Buffers for strings. */
  pfdebugBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  pfdebugBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PFMERGE. */
  pfmerge(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  pfmerge(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends PFMERGE, and gives Buffers for strings. */
  pfmergeBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  pfmergeBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends PFSELFTEST. */
  pfselftest(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  pfselftest(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PFSELFTEST, and gives Buffers for strings. */
  pfselftestBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  pfselftestBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PING. */
  ping(callback?: Callback<'PONG'>): Result<'PONG', Context>;
  ping(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  ping(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends PING, and gives Buffers for strings. */
  pingBuffer(callback?: Callback<Buffer>): Result<Buffer, Context>;
  pingBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  pingBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends PSETEX. */
  psetex(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  psetex(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends PSETEX, and gives Buffers for strings. */
  psetexBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  psetexBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends PSUBSCRIBE. */
  psubscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  psubscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PSUBSCRIBE, and gives Buffers for strings. */
  psubscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  psubscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PSYNC. */
  psync(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  psync(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PSYNC, and gives Buffers for strings. */
  psyncBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  psyncBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends PTTL. */
  pttl(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pttl(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PTTL, and gives Buffers for strings. */
  pttlBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  pttlBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PUBLISH. */
  publish(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  publish(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PUBLISH, and gives Buffers for strings. */
  publishBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  publishBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PUBSUB. */
  pubsub(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  pubsub(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends PUBSUB, and gives Buffers for strings. */
  pubsubBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  pubsubBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends PUNSUBSCRIBE. */
  punsubscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  punsubscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends PUNSUBSCRIBE, and gives Buffers for strings. */
  punsubscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  punsubscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends QUIT. */
  quit(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  quit(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends QUIT, and gives Buffers for strings. */
  quitBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  quitBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RANDOMKEY. */
  randomkey(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  randomkey(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends RANDOMKEY, and gives Buffers for strings. */
  randomkeyBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  randomkeyBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends READONLY. */
  readonly(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  readonly(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends READONLY, and gives Buffers for strings. */
  readonlyBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  readonlyBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends READWRITE. */
  readwrite(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  readwrite(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends READWRITE, and gives Buffers for strings. */
  readwriteBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  readwriteBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RENAME. */
  rename(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  rename(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends RENAME, and gives Buffers for strings. */
  renameBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  renameBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RENAMENX. */
  renamenx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  renamenx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends RENAMENX, and gives Buffers for strings. */
  renamenxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  renamenxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends REPLCONF. */
  replconf(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  replconf(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends REPLCONF, and gives Buffers for strings. */
  replconfBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  replconfBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends REPLICAOF. */
  replicaof(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  replicaof(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends REPLICAOF, and gives Buffers for strings. */
  replicaofBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  replicaofBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RESET. */
  reset(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  reset(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends RESET, and gives Buffers for strings. */
  resetBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  resetBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RESTORE. */
  restore(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  restore(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends RESTORE, and gives Buffers for strings. */
  restoreBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  restoreBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RESTORE-ASKING. */
  'restore-asking'(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  'restore-asking'(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends RESTORE-ASKING, and gives Buffers for strings. */
  'restore-askingBuffer'(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  'restore-askingBuffer'(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ROLE. */
  role(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  role(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends ROLE, and gives Buffers for strings. */
  roleBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  roleBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends RPOP. */
  rpop(key: RedisKey, count: number | string, callback?: Callback<string[] | null>): Result<string[] | null, Context>;
  rpop(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  rpop(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends RPOP, and gives Buffers for strings. */
  rpopBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[] | null>): Result<Buffer[] | null, Context>;
  rpopBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  rpopBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends RPOPLPUSH. */
  rpoplpush(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  rpoplpush(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends RPOPLPUSH, and gives Buffers for strings. */
  rpoplpushBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  rpoplpushBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends RPUSH. */
  rpush(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  rpush(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends RPUSH, and gives Buffers for strings. */
  rpushBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  rpushBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends RPUSHX. */
  rpushx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  rpushx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends RPUSHX, and gives Buffers for strings. */
  rpushxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  rpushxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SADD. */
  sadd(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sadd(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SADD, and gives Buffers for strings. */
  saddBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  saddBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SADDEX. */
  saddex(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  saddex(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SADDEX, and gives Buffers for strings. */
  saddexBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  saddexBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SAVE. */
  save(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  save(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SAVE, and gives Buffers for strings. */
  saveBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  saveBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SCAN. */
  scan(...args: [...CommandArgument[], Callback<[cursor: string, elements: string[]]> | undefined]): Result<[cursor: string, elements: string[]], Context>;
  scan(...args: [...CommandArgument[]]): Result<[cursor: string, elements: string[]], Context>;
  /** Sends SCAN, and gives Buffers for strings. */
  scanBuffer(...args: [...CommandArgument[], Callback<[cursor: Buffer, elements: Buffer[]]> | undefined]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  scanBuffer(...args: [...CommandArgument[]]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  /** Sends SCARD. */
  scard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  scard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SCARD, and gives Buffers for strings. */
  scardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  scardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SCRIPT. */
  script(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  script(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SCRIPT, and gives Buffers for strings. */
  scriptBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  scriptBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SDIFF. */
  sdiff(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  sdiff(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends SDIFF, and gives Buffers for strings. */
  sdiffBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  sdiffBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends SDIFFCARD. */
  sdiffcard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sdiffcard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SDIFFCARD, and gives Buffers for strings. */
  sdiffcardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sdiffcardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SDIFFSTORE. */
  sdiffstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sdiffstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SDIFFSTORE, and gives Buffers for strings. */
  sdiffstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sdiffstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SELECT. */
  select(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  select(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SELECT, and gives Buffers for strings. */
  selectBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  selectBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SENTINEL. */
  sentinel(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  sentinel(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SENTINEL, and gives Buffers for strings. */
  sentinelBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  sentinelBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SET. */
  set(key: RedisKey, value: RedisValue, callback?: Callback<'OK'>): Result<'OK', Context>;
  set(key: RedisKey, value: RedisValue, unit: 'EX' | 'ex' | 'PX' | 'px' | 'EXAT' | 'exat' | 'PXAT' | 'pxat', time: number | string, callback?: Callback<'OK'>): Result<'OK', Context>;
  set(key: RedisKey, value: RedisValue, keep: 'KEEPTTL' | 'keepttl', callback?: Callback<'OK'>): Result<'OK', Context>;
  set(...args: [...CommandArgument[], 'GET' | 'get', Callback<string | null> | undefined]): Result<string | null, Context>;
  set(...args: [...CommandArgument[], 'GET' | 'get']): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<string | null, Context>;
  set(...args: [CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  set(...args: [CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<'OK', Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<'OK', Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  set(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<'OK', Context>;
  set(...args: [...CommandArgument[], Callback<'OK' | null> | undefined]): Result<'OK' | null, Context>;
  set(...args: [...CommandArgument[]]): Result<'OK' | null, Context>;
  /** Sends SET, and gives Buffers for strings. */
  setBuffer(key: RedisKey, value: RedisValue, callback?: Callback<Buffer>): Result<Buffer, Context>;
  setBuffer(key: RedisKey, value: RedisValue, unit: 'EX' | 'ex' | 'PX' | 'px' | 'EXAT' | 'exat' | 'PXAT' | 'pxat', time: number | string, callback?: Callback<Buffer>): Result<Buffer, Context>;
  setBuffer(key: RedisKey, value: RedisValue, keep: 'KEEPTTL' | 'keepttl', callback?: Callback<Buffer>): Result<Buffer, Context>;
  setBuffer(...args: [...CommandArgument[], 'GET' | 'get', Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  setBuffer(...args: [...CommandArgument[], 'GET' | 'get']): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'GET' | 'get', ...CommandArgument[]]): Result<Buffer | null, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<Buffer, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<Buffer, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  setBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, CommandArgument, 'IFEQ' | 'ifeq' | 'IFNE' | 'ifne' | 'IFDEQ' | 'ifdeq' | 'IFDNE' | 'ifdne', ...CommandArgument[]]): Result<Buffer, Context>;
  setBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  setBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends SETBIT. */
  setbit(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setbit(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SETBIT, and gives Buffers for strings. */
  setbitBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setbitBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SETEX. */
  setex(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  setex(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SETEX, and gives Buffers for strings. */
  setexBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  setexBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SETNX. */
  setnx(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setnx(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SETNX, and gives Buffers for strings. */
  setnxBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setnxBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SETRANGE. */
  setrange(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setrange(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SETRANGE, and gives Buffers for strings. */
  setrangeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  setrangeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SEXPIRE. */
  sexpire(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpire(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SEXPIRE, and gives Buffers for strings. */
  sexpireBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpireBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SEXPIREAT. */
  sexpireat(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpireat(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SEXPIREAT, and gives Buffers for strings. */
  sexpireatBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpireatBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SEXPIRETIME. */
  sexpiretime(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpiretime(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SEXPIRETIME, and gives Buffers for strings. */
  sexpiretimeBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sexpiretimeBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SHUTDOWN. */
  shutdown(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  shutdown(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SHUTDOWN, and gives Buffers for strings. */
  shutdownBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  shutdownBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SINTER. */
  sinter(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  sinter(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends SINTER, and gives Buffers for strings. */
  sinterBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  sinterBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends SINTERCARD. */
  sintercard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sintercard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SINTERCARD, and gives Buffers for strings. */
  sintercardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sintercardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SINTERSTORE. */
  sinterstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sinterstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SINTERSTORE, and gives Buffers for strings. */
  sinterstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sinterstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SISMEMBER. */
  sismember(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sismember(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SISMEMBER, and gives Buffers for strings. */
  sismemberBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sismemberBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SLAVEOF. */
  slaveof(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  slaveof(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SLAVEOF, and gives Buffers for strings. */
  slaveofBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  slaveofBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SLOWLOG. */
  slowlog(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  slowlog(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SLOWLOG, and gives Buffers for strings. */
  slowlogBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  slowlogBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SMEMBERS. */
  smembers(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  smembers(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends SMEMBERS, and gives Buffers for strings. */
  smembersBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  smembersBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends SMISMEMBER. */
  smismember(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  smismember(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SMISMEMBER, and gives Buffers for strings. */
  smismemberBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  smismemberBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SMOVE. */
  smove(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  smove(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SMOVE, and gives Buffers for strings. */
  smoveBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  smoveBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SORT. */
  sort(...args: [...CommandArgument[], Callback<number | unknown[]> | undefined]): Result<number | unknown[], Context>;
  sort(...args: [...CommandArgument[]]): Result<number | unknown[], Context>;
  /** Sends SORT, and gives Buffers for strings. */
  sortBuffer(...args: [...CommandArgument[], Callback<number | unknown[]> | undefined]): Result<number | unknown[], Context>;
  sortBuffer(...args: [...CommandArgument[]]): Result<number | unknown[], Context>;
  /** Sends SORT_RO. */
  sort_ro(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  sort_ro(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SORT_RO, and gives Buffers for strings. */
  sort_roBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  sort_roBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SPERSIST. */
  spersist(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spersist(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPERSIST, and gives Buffers for strings. */
  spersistBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spersistBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIRE. */
  spexpire(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpire(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIRE, and gives Buffers for strings. */
  spexpireBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpireBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIREAT. */
  spexpireat(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpireat(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIREAT, and gives Buffers for strings. */
  spexpireatBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpireatBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIRETIME. */
  spexpiretime(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpiretime(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPEXPIRETIME, and gives Buffers for strings. */
  spexpiretimeBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spexpiretimeBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPOP. */
  spop(key: RedisKey, count: number | string, callback?: Callback<string[]>): Result<string[], Context>;
  spop(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  spop(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends SPOP, and gives Buffers for strings. */
  spopBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[]>): Result<Buffer[], Context>;
  spopBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  spopBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends SPTTL. */
  spttl(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spttl(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPTTL, and gives Buffers for strings. */
  spttlBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  spttlBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SPUBLISH. */
  spublish(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  spublish(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SPUBLISH, and gives Buffers for strings. */
  spublishBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  spublishBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SRANDMEMBER. */
  srandmember(key: RedisKey, count: number | string, callback?: Callback<string[]>): Result<string[], Context>;
  srandmember(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  srandmember(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends SRANDMEMBER, and gives Buffers for strings. */
  srandmemberBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[]>): Result<Buffer[], Context>;
  srandmemberBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  srandmemberBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends SREM. */
  srem(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  srem(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SREM, and gives Buffers for strings. */
  sremBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sremBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SSCAN. */
  sscan(...args: [...CommandArgument[], Callback<[cursor: string, elements: string[]]> | undefined]): Result<[cursor: string, elements: string[]], Context>;
  sscan(...args: [...CommandArgument[]]): Result<[cursor: string, elements: string[]], Context>;
  /** Sends SSCAN, and gives Buffers for strings. */
  sscanBuffer(...args: [...CommandArgument[], Callback<[cursor: Buffer, elements: Buffer[]]> | undefined]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  sscanBuffer(...args: [...CommandArgument[]]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  /** Sends SSUBSCRIBE. */
  ssubscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ssubscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SSUBSCRIBE, and gives Buffers for strings. */
  ssubscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ssubscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends STRLEN. */
  strlen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  strlen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends STRLEN, and gives Buffers for strings. */
  strlenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  strlenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends STTL. */
  sttl(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sttl(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends STTL, and gives Buffers for strings. */
  sttlBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  sttlBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends SUBSCRIBE. */
  subscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  subscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUBSCRIBE, and gives Buffers for strings. */
  subscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  subscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUBSTR. */
  substr(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  substr(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends SUBSTR, and gives Buffers for strings. */
  substrBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  substrBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SUNION. */
  sunion(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  sunion(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends SUNION, and gives Buffers for strings. */
  sunionBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  sunionBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends SUNIONCARD. */
  sunioncard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunioncard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUNIONCARD, and gives Buffers for strings. */
  sunioncardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunioncardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUNIONSTORE. */
  sunionstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunionstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUNIONSTORE, and gives Buffers for strings. */
  sunionstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunionstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUNSUBSCRIBE. */
  sunsubscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunsubscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SUNSUBSCRIBE, and gives Buffers for strings. */
  sunsubscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  sunsubscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends SWAPDB. */
  swapdb(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  swapdb(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends SWAPDB, and gives Buffers for strings. */
  swapdbBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  swapdbBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends SYNC. */
  sync(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  sync(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends SYNC, and gives Buffers for strings. */
  syncBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  syncBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends TIME. */
  time(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  time(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends TIME, and gives Buffers for strings. */
  timeBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  timeBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends TOUCH. */
  touch(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  touch(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends TOUCH, and gives Buffers for strings. */
  touchBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  touchBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends TRIMSLOTS. */
  trimslots(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  trimslots(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends TRIMSLOTS, and gives Buffers for strings. */
  trimslotsBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  trimslotsBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends TTL. */
  ttl(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ttl(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends TTL, and gives Buffers for strings. */
  ttlBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  ttlBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends TYPE. */
  type(...args: [...CommandArgument[], Callback<string> | undefined]): Result<string, Context>;
  type(...args: [...CommandArgument[]]): Result<string, Context>;
  /** Sends TYPE, and gives Buffers for strings. */
  typeBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  typeBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends UNLINK. */
  unlink(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  unlink(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends UNLINK, and gives Buffers for strings. */
  unlinkBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  unlinkBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends UNSUBSCRIBE. */
  unsubscribe(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  unsubscribe(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends UNSUBSCRIBE, and gives Buffers for strings. */
  unsubscribeBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  unsubscribeBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends UNWATCH. */
  unwatch(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  unwatch(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends UNWATCH, and gives Buffers for strings. */
  unwatchBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  unwatchBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends VADD. */
  vadd(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vadd(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VADD, and gives Buffers for strings. */
  vaddBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vaddBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VCARD. */
  vcard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  vcard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends VCARD, and gives Buffers for strings. */
  vcardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  vcardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends VDIM. */
  vdim(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  vdim(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends VDIM, and gives Buffers for strings. */
  vdimBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  vdimBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends VEMB. */
  vemb(...args: [...CommandArgument[], Callback<Mapped<Context, string, number>[] | null> | undefined]): Result<Mapped<Context, string, number>[] | null, Context>;
  vemb(...args: [...CommandArgument[]]): Result<Mapped<Context, string, number>[] | null, Context>;
  /** Sends VEMB, and gives Buffers for strings. */
  vembBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, Buffer, number>[] | null> | undefined]): Result<Mapped<Context, Buffer, number>[] | null, Context>;
  vembBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, Buffer, number>[] | null, Context>;
  /** Sends VGETATTR. */
  vgetattr(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  vgetattr(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends VGETATTR, and gives Buffers for strings. */
  vgetattrBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  vgetattrBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends VINFO. */
  vinfo(...args: [...CommandArgument[], Callback<Mapped<Context, (string | number)[] | null, Record<string, string | number> | null>> | undefined]): Result<Mapped<Context, (string | number)[] | null, Record<string, string | number> | null>, Context>;
  vinfo(...args: [...CommandArgument[]]): Result<Mapped<Context, (string | number)[] | null, Record<string, string | number> | null>, Context>;
  /** Sends VINFO, and gives Buffers for strings. */
  vinfoBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, (Buffer | number)[] | null, Record<string, Buffer | number> | null>> | undefined]): Result<Mapped<Context, (Buffer | number)[] | null, Record<string, Buffer | number> | null>, Context>;
  vinfoBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, (Buffer | number)[] | null, Record<string, Buffer | number> | null>, Context>;
  /** Sends VISMEMBER. */
  vismember(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vismember(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VISMEMBER, and gives Buffers for strings. */
  vismemberBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vismemberBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VLINKS. */
  vlinks(...args: [...CommandArgument[], Callback<string[][] | null> | undefined]): Result<string[][] | null, Context>;
  vlinks(...args: [...CommandArgument[]]): Result<string[][] | null, Context>;
  /** Sends VLINKS, and gives Buffers for strings. */
  vlinksBuffer(...args: [...CommandArgument[], Callback<Buffer[][] | null> | undefined]): Result<Buffer[][] | null, Context>;
  vlinksBuffer(...args: [...CommandArgument[]]): Result<Buffer[][] | null, Context>;
  /** Sends VRANDMEMBER. */
  vrandmember(key: RedisKey, count: number | string, callback?: Callback<string[]>): Result<string[], Context>;
  vrandmember(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  vrandmember(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends VRANDMEMBER, and gives Buffers for strings. */
  vrandmemberBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[]>): Result<Buffer[], Context>;
  vrandmemberBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  vrandmemberBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends VRANGE. */
  vrange(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  vrange(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends VRANGE, and gives Buffers for strings. */
  vrangeBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  vrangeBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends VREM. */
  vrem(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vrem(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VREM, and gives Buffers for strings. */
  vremBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vremBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VSETATTR. */
  vsetattr(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vsetattr(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VSETATTR, and gives Buffers for strings. */
  vsetattrBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, number, boolean>> | undefined]): Result<Mapped<Context, number, boolean>, Context>;
  vsetattrBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, number, boolean>, Context>;
  /** Sends VSIM. */
  vsim(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  vsim(...args: [...CommandArgument[]]): Result<string[], Context>;
  vsim(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  vsim(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends VSIM, and gives Buffers for strings. */
  vsimBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  vsimBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  vsimBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  vsimBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends WAIT. */
  wait(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  wait(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends WAIT, and gives Buffers for strings. */
  waitBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  waitBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends WAITAOF. */
  waitaof(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  waitaof(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends WAITAOF, and gives Buffers for strings. */
  waitaofBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  waitaofBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends WATCH. */
  watch(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  watch(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends WATCH, and gives Buffers for strings. */
  watchBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  watchBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends XACK. */
  xack(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xack(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XACK, and gives Buffers for strings. */
  xackBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xackBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XACKDEL. */
  xackdel(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  xackdel(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends XACKDEL, and gives Buffers for strings. */
  xackdelBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  xackdelBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends XADD. */
  xadd(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  xadd(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends XADD, and gives Buffers for strings. */
  xaddBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  xaddBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends XAUTOCLAIM. */
  xautoclaim(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xautoclaim(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XAUTOCLAIM, and gives Buffers for strings. */
  xautoclaimBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xautoclaimBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XCFGSET. */
  xcfgset(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xcfgset(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XCFGSET, and gives Buffers for strings. */
  xcfgsetBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xcfgsetBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XCLAIM. */
  xclaim(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xclaim(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XCLAIM, and gives Buffers for strings. */
  xclaimBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xclaimBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XDEL. */
  xdel(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xdel(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XDEL, and gives Buffers for strings. */
  xdelBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xdelBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XDELEX. */
  xdelex(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  xdelex(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends XDELEX, and gives Buffers for strings. */
  xdelexBuffer(...args: [...CommandArgument[], Callback<number[]> | undefined]): Result<number[], Context>;
  xdelexBuffer(...args: [...CommandArgument[]]): Result<number[], Context>;
  /** Sends XGROUP. */
  xgroup(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xgroup(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XGROUP, and gives Buffers for strings. */
  xgroupBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xgroupBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XIDMPRECORD. */
  xidmprecord(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xidmprecord(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XIDMPRECORD, and gives Buffers for strings. */
  xidmprecordBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xidmprecordBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XINFO. */
  xinfo(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xinfo(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XINFO, and gives Buffers for strings. */
  xinfoBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  xinfoBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends XLEN. */
  xlen(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xlen(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XLEN, and gives Buffers for strings. */
  xlenBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xlenBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XNACK. */
  xnack(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xnack(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XNACK, and gives Buffers for strings. */
  xnackBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xnackBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XPENDING. */
  xpending(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xpending(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XPENDING, and gives Buffers for strings. */
  xpendingBuffer(...args: [...CommandArgument[], Callback<unknown[]> | undefined]): Result<unknown[], Context>;
  xpendingBuffer(...args: [...CommandArgument[]]): Result<unknown[], Context>;
  /** Sends XRANGE. */
  xrange(...args: [...CommandArgument[], Callback<[id: string, fields: string[]][]> | undefined]): Result<[id: string, fields: string[]][], Context>;
  xrange(...args: [...CommandArgument[]]): Result<[id: string, fields: string[]][], Context>;
  /** Sends XRANGE, and gives Buffers for strings. */
  xrangeBuffer(...args: [...CommandArgument[], Callback<[id: Buffer, fields: Buffer[]][]> | undefined]): Result<[id: Buffer, fields: Buffer[]][], Context>;
  xrangeBuffer(...args: [...CommandArgument[]]): Result<[id: Buffer, fields: Buffer[]][], Context>;
  /** Sends XREAD. */
  xread(...args: [...CommandArgument[], Callback<Mapped<Context, [key: string, entries: [id: string, fields: string[]][]][] | null, Record<string, [id: string, fields: string[]][]> | null>> | undefined]): Result<Mapped<Context, [key: string, entries: [id: string, fields: string[]][]][] | null, Record<string, [id: string, fields: string[]][]> | null>, Context>;
  xread(...args: [...CommandArgument[]]): Result<Mapped<Context, [key: string, entries: [id: string, fields: string[]][]][] | null, Record<string, [id: string, fields: string[]][]> | null>, Context>;
  /** Sends XREAD, and gives Buffers for strings. */
  xreadBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[]][]][] | null, Record<string, [id: Buffer, fields: Buffer[]][]> | null>> | undefined]): Result<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[]][]][] | null, Record<string, [id: Buffer, fields: Buffer[]][]> | null>, Context>;
  xreadBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[]][]][] | null, Record<string, [id: Buffer, fields: Buffer[]][]> | null>, Context>;
  /** Sends XREADGROUP. */
  xreadgroup(...args: [...CommandArgument[], Callback<Mapped<Context, [key: string, entries: [id: string, fields: string[] | null][]][] | null, Record<string, [id: string, fields: string[] | null][]> | null>> | undefined]): Result<Mapped<Context, [key: string, entries: [id: string, fields: string[] | null][]][] | null, Record<string, [id: string, fields: string[] | null][]> | null>, Context>;
  xreadgroup(...args: [...CommandArgument[]]): Result<Mapped<Context, [key: string, entries: [id: string, fields: string[] | null][]][] | null, Record<string, [id: string, fields: string[] | null][]> | null>, Context>;
  /** Sends XREADGROUP, and gives Buffers for strings. */
  xreadgroupBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[] | null][]][] | null, Record<string, [id: Buffer, fields: Buffer[] | null][]> | null>> | undefined]): Result<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[] | null][]][] | null, Record<string, [id: Buffer, fields: Buffer[] | null][]> | null>, Context>;
  xreadgroupBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, [key: Buffer, entries: [id: Buffer, fields: Buffer[] | null][]][] | null, Record<string, [id: Buffer, fields: Buffer[] | null][]> | null>, Context>;
  /** Sends XREVRANGE. */
  xrevrange(...args: [...CommandArgument[], Callback<[id: string, fields: string[]][]> | undefined]): Result<[id: string, fields: string[]][], Context>;
  xrevrange(...args: [...CommandArgument[]]): Result<[id: string, fields: string[]][], Context>;
  /** Sends XREVRANGE, and gives Buffers for strings. */
  xrevrangeBuffer(...args: [...CommandArgument[], Callback<[id: Buffer, fields: Buffer[]][]> | undefined]): Result<[id: Buffer, fields: Buffer[]][], Context>;
  xrevrangeBuffer(...args: [...CommandArgument[]]): Result<[id: Buffer, fields: Buffer[]][], Context>;
  /** Sends XSETID. */
  xsetid(...args: [...CommandArgument[], Callback<'OK'> | undefined]): Result<'OK', Context>;
  xsetid(...args: [...CommandArgument[]]): Result<'OK', Context>;
  /** Sends XSETID, and gives Buffers for strings. */
  xsetidBuffer(...args: [...CommandArgument[], Callback<Buffer> | undefined]): Result<Buffer, Context>;
  xsetidBuffer(...args: [...CommandArgument[]]): Result<Buffer, Context>;
  /** Sends XTRIM. */
  xtrim(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xtrim(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends XTRIM, and gives Buffers for strings. */
  xtrimBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  xtrimBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZADD. */
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number> | null> | undefined]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number> | null> | undefined]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, string, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number> | null> | undefined]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, string, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number> | null, Context>;
  zadd(...args: [CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number>> | undefined]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number>> | undefined]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [CommandArgument, CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, string, number>> | undefined]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [CommandArgument, CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, string, number>, Context>;
  zadd(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zadd(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZADD, and gives Buffers for strings. */
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number> | null> | undefined]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number> | null> | undefined]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, string, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number> | null> | undefined]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [RedisKey, 'NX' | 'nx' | 'XX' | 'xx', string, string, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zaddBuffer(...args: [CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number>> | undefined]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number>> | undefined]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[], Callback<Mapped<Context, Buffer, number>> | undefined]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'INCR' | 'incr', ...CommandArgument[]]): Result<Mapped<Context, Buffer, number>, Context>;
  zaddBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zaddBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZCARD. */
  zcard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zcard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZCARD, and gives Buffers for strings. */
  zcardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zcardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZCOUNT. */
  zcount(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zcount(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZCOUNT, and gives Buffers for strings. */
  zcountBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zcountBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZDIFF. */
  zdiff(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zdiff(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zdiff(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zdiff(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZDIFF, and gives Buffers for strings. */
  zdiffBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zdiffBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zdiffBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zdiffBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZDIFFSTORE. */
  zdiffstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zdiffstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZDIFFSTORE, and gives Buffers for strings. */
  zdiffstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zdiffstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZINCRBY. */
  zincrby(...args: [...CommandArgument[], Callback<Mapped<Context, string, number>> | undefined]): Result<Mapped<Context, string, number>, Context>;
  zincrby(...args: [...CommandArgument[]]): Result<Mapped<Context, string, number>, Context>;
  /** Sends ZINCRBY, and gives Buffers for strings. */
  zincrbyBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, Buffer, number>> | undefined]): Result<Mapped<Context, Buffer, number>, Context>;
  zincrbyBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, Buffer, number>, Context>;
  /** Sends ZINTER. */
  zinter(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zinter(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zinter(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zinter(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZINTER, and gives Buffers for strings. */
  zinterBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zinterBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zinterBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zinterBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZINTERCARD. */
  zintercard(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zintercard(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZINTERCARD, and gives Buffers for strings. */
  zintercardBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zintercardBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZINTERSTORE. */
  zinterstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zinterstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZINTERSTORE, and gives Buffers for strings. */
  zinterstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zinterstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZLEXCOUNT. */
  zlexcount(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zlexcount(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZLEXCOUNT, and gives Buffers for strings. */
  zlexcountBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zlexcountBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZMOVE. */
  zmove(...args: [...CommandArgument[], Callback<[member: string, score: Mapped<Context, string, number>][] | null> | undefined]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  zmove(...args: [...CommandArgument[]]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  /** Sends ZMOVE, and gives Buffers for strings. */
  zmoveBuffer(...args: [...CommandArgument[], Callback<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null> | undefined]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  zmoveBuffer(...args: [...CommandArgument[]]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  /** Sends ZMOVEMEMBER. */
  zmovemember(...args: [...CommandArgument[], Callback<[member: string, score: Mapped<Context, string, number>][] | null> | undefined]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  zmovemember(...args: [...CommandArgument[]]): Result<[member: string, score: Mapped<Context, string, number>][] | null, Context>;
  /** Sends ZMOVEMEMBER, and gives Buffers for strings. */
  zmovememberBuffer(...args: [...CommandArgument[], Callback<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null> | undefined]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  zmovememberBuffer(...args: [...CommandArgument[]]): Result<[member: Buffer, score: Mapped<Context, Buffer, number>][] | null, Context>;
  /** Sends ZMPOP. */
  zmpop(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  zmpop(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ZMPOP, and gives Buffers for strings. */
  zmpopBuffer(...args: [...CommandArgument[], Callback<unknown> | undefined]): Result<unknown, Context>;
  zmpopBuffer(...args: [...CommandArgument[]]): Result<unknown, Context>;
  /** Sends ZMSCORE. */
  zmscore(...args: [...CommandArgument[], Callback<(Mapped<Context, string, number> | null)[]> | undefined]): Result<(Mapped<Context, string, number> | null)[], Context>;
  zmscore(...args: [...CommandArgument[]]): Result<(Mapped<Context, string, number> | null)[], Context>;
  /** Sends ZMSCORE, and gives Buffers for strings. */
  zmscoreBuffer(...args: [...CommandArgument[], Callback<(Mapped<Context, Buffer, number> | null)[]> | undefined]): Result<(Mapped<Context, Buffer, number> | null)[], Context>;
  zmscoreBuffer(...args: [...CommandArgument[]]): Result<(Mapped<Context, Buffer, number> | null)[], Context>;
  /** Sends ZPOPMAX. */
  zpopmax(key: RedisKey, callback?: Callback<Mapped<Context, string[], [member: string, score: number] | []>>): Result<Mapped<Context, string[], [member: string, score: number] | []>, Context>;
  zpopmax(key: RedisKey, count: number | string, callback?: Callback<Mapped<Context, string[], [member: string, score: number][]>>): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zpopmax(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zpopmax(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZPOPMAX, and gives Buffers for strings. */
  zpopmaxBuffer(key: RedisKey, callback?: Callback<Mapped<Context, Buffer[], [member: Buffer, score: number] | []>>): Result<Mapped<Context, Buffer[], [member: Buffer, score: number] | []>, Context>;
  zpopmaxBuffer(key: RedisKey, count: number | string, callback?: Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>>): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zpopmaxBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zpopmaxBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZPOPMIN. */
  zpopmin(key: RedisKey, callback?: Callback<Mapped<Context, string[], [member: string, score: number] | []>>): Result<Mapped<Context, string[], [member: string, score: number] | []>, Context>;
  zpopmin(key: RedisKey, count: number | string, callback?: Callback<Mapped<Context, string[], [member: string, score: number][]>>): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zpopmin(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zpopmin(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZPOPMIN, and gives Buffers for strings. */
  zpopminBuffer(key: RedisKey, callback?: Callback<Mapped<Context, Buffer[], [member: Buffer, score: number] | []>>): Result<Mapped<Context, Buffer[], [member: Buffer, score: number] | []>, Context>;
  zpopminBuffer(key: RedisKey, count: number | string, callback?: Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>>): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zpopminBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zpopminBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZRANDMEMBER. */
  zrandmember(key: RedisKey, count: number | string, callback?: Callback<string[]>): Result<string[], Context>;
  zrandmember(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrandmember(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrandmember(...args: [...CommandArgument[], Callback<string | null> | undefined]): Result<string | null, Context>;
  zrandmember(...args: [...CommandArgument[]]): Result<string | null, Context>;
  /** Sends ZRANDMEMBER, and gives Buffers for strings. */
  zrandmemberBuffer(key: RedisKey, count: number | string, callback?: Callback<Buffer[]>): Result<Buffer[], Context>;
  zrandmemberBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrandmemberBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrandmemberBuffer(...args: [...CommandArgument[], Callback<Buffer | null> | undefined]): Result<Buffer | null, Context>;
  zrandmemberBuffer(...args: [...CommandArgument[]]): Result<Buffer | null, Context>;
  /** Sends ZRANGE. */
  zrange(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrange(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrange(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrange(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZRANGE, and gives Buffers for strings. */
  zrangeBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangeBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangeBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrangeBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZRANGEBYLEX. */
  zrangebylex(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrangebylex(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZRANGEBYLEX, and gives Buffers for strings. */
  zrangebylexBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrangebylexBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZRANGEBYSCORE. */
  zrangebyscore(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrangebyscore(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrangebyscore(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[], Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrangebyscore(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[]]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrangebyscore(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrangebyscore(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZRANGEBYSCORE, and gives Buffers for strings. */
  zrangebyscoreBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangebyscoreBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangebyscoreBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[], Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangebyscoreBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[]]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrangebyscoreBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrangebyscoreBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZRANGESTORE. */
  zrangestore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zrangestore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZRANGESTORE, and gives Buffers for strings. */
  zrangestoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zrangestoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZRANK. */
  zrank(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore', Callback<[rank: number, score: Mapped<Context, string, number>] | null> | undefined]): Result<[rank: number, score: Mapped<Context, string, number>] | null, Context>;
  zrank(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore']): Result<[rank: number, score: Mapped<Context, string, number>] | null, Context>;
  zrank(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  zrank(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends ZRANK, and gives Buffers for strings. */
  zrankBuffer(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore', Callback<[rank: number, score: Mapped<Context, Buffer, number>] | null> | undefined]): Result<[rank: number, score: Mapped<Context, Buffer, number>] | null, Context>;
  zrankBuffer(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore']): Result<[rank: number, score: Mapped<Context, Buffer, number>] | null, Context>;
  zrankBuffer(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  zrankBuffer(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends ZREM. */
  zrem(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zrem(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREM, and gives Buffers for strings. */
  zremBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYLEX. */
  zremrangebylex(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebylex(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYLEX, and gives Buffers for strings. */
  zremrangebylexBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebylexBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYRANK. */
  zremrangebyrank(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebyrank(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYRANK, and gives Buffers for strings. */
  zremrangebyrankBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebyrankBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYSCORE. */
  zremrangebyscore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebyscore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREMRANGEBYSCORE, and gives Buffers for strings. */
  zremrangebyscoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zremrangebyscoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZREVRANGE. */
  zrevrange(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrange(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrange(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrevrange(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZREVRANGE, and gives Buffers for strings. */
  zrevrangeBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangeBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangeBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrevrangeBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZREVRANGEBYLEX. */
  zrevrangebylex(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrevrangebylex(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZREVRANGEBYLEX, and gives Buffers for strings. */
  zrevrangebylexBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrevrangebylexBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZREVRANGEBYSCORE. */
  zrevrangebyscore(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrangebyscore(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrangebyscore(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[], Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrangebyscore(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[]]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zrevrangebyscore(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zrevrangebyscore(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZREVRANGEBYSCORE, and gives Buffers for strings. */
  zrevrangebyscoreBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangebyscoreBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangebyscoreBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[], Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangebyscoreBuffer(...args: [CommandArgument, CommandArgument, CommandArgument, 'WITHSCORES' | 'withscores', ...CommandArgument[]]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zrevrangebyscoreBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zrevrangebyscoreBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZREVRANK. */
  zrevrank(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore', Callback<[rank: number, score: Mapped<Context, string, number>] | null> | undefined]): Result<[rank: number, score: Mapped<Context, string, number>] | null, Context>;
  zrevrank(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore']): Result<[rank: number, score: Mapped<Context, string, number>] | null, Context>;
  zrevrank(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  zrevrank(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends ZREVRANK, and gives Buffers for strings. */
  zrevrankBuffer(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore', Callback<[rank: number, score: Mapped<Context, Buffer, number>] | null> | undefined]): Result<[rank: number, score: Mapped<Context, Buffer, number>] | null, Context>;
  zrevrankBuffer(...args: [...CommandArgument[], 'WITHSCORE' | 'withscore']): Result<[rank: number, score: Mapped<Context, Buffer, number>] | null, Context>;
  zrevrankBuffer(...args: [...CommandArgument[], Callback<number | null> | undefined]): Result<number | null, Context>;
  zrevrankBuffer(...args: [...CommandArgument[]]): Result<number | null, Context>;
  /** Sends ZSCAN. */
  zscan(...args: [...CommandArgument[], Callback<[cursor: string, elements: string[]]> | undefined]): Result<[cursor: string, elements: string[]], Context>;
  zscan(...args: [...CommandArgument[]]): Result<[cursor: string, elements: string[]], Context>;
  /** Sends ZSCAN, and gives Buffers for strings. */
  zscanBuffer(...args: [...CommandArgument[], Callback<[cursor: Buffer, elements: Buffer[]]> | undefined]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  zscanBuffer(...args: [...CommandArgument[]]): Result<[cursor: Buffer, elements: Buffer[]], Context>;
  /** Sends ZSCORE. */
  zscore(...args: [...CommandArgument[], Callback<Mapped<Context, string, number> | null> | undefined]): Result<Mapped<Context, string, number> | null, Context>;
  zscore(...args: [...CommandArgument[]]): Result<Mapped<Context, string, number> | null, Context>;
  /** Sends ZSCORE, and gives Buffers for strings. */
  zscoreBuffer(...args: [...CommandArgument[], Callback<Mapped<Context, Buffer, number> | null> | undefined]): Result<Mapped<Context, Buffer, number> | null, Context>;
  zscoreBuffer(...args: [...CommandArgument[]]): Result<Mapped<Context, Buffer, number> | null, Context>;
  /** Sends ZUNION. */
  zunion(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, string[], [member: string, score: number][]>> | undefined]): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zunion(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, string[], [member: string, score: number][]>, Context>;
  zunion(...args: [...CommandArgument[], Callback<string[]> | undefined]): Result<string[], Context>;
  zunion(...args: [...CommandArgument[]]): Result<string[], Context>;
  /** Sends ZUNION, and gives Buffers for strings. */
  zunionBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores', Callback<Mapped<Context, Buffer[], [member: Buffer, score: number][]>> | undefined]): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zunionBuffer(...args: [...CommandArgument[], 'WITHSCORES' | 'withscores']): Result<Mapped<Context, Buffer[], [member: Buffer, score: number][]>, Context>;
  zunionBuffer(...args: [...CommandArgument[], Callback<Buffer[]> | undefined]): Result<Buffer[], Context>;
  zunionBuffer(...args: [...CommandArgument[]]): Result<Buffer[], Context>;
  /** Sends ZUNIONSTORE. */
  zunionstore(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zunionstore(...args: [...CommandArgument[]]): Result<number, Context>;
  /** Sends ZUNIONSTORE, and gives Buffers for strings. */
  zunionstoreBuffer(...args: [...CommandArgument[], Callback<number> | undefined]): Result<number, Context>;
  zunionstoreBuffer(...args: [...CommandArgument[]]): Result<number, Context>;
}
