// The ways to call each command, and why the rest have none. grammar.ts explains the notation.
import { serverIs } from '../../support/deployments.js';

/** How much of a reply is the same in two runs. */
export type Likeness = 'exact' | 'unordered' | 'rough' | 'shape';

export interface Form {
  /** As in COMMAND LIST, such as `get` or `config|get`. */
  command: string;
  pattern: string;
  likeness: Likeness;
  /** On a cluster, ioredis would send it to a random node, or the server refuses it. */
  serverOnly: boolean;
  keyless: boolean;
}

function forms(lines: string, { likeness = 'exact' as Likeness, serverOnly = false, keyless = serverOnly } = {}) {
  return lines.split(/\s*[\n;]\s*/).flatMap((line): Form[] => {
    const [, since, names, pattern] = line.match(/^(?:since (\S+): )?(\S+) ?(.*)$/) ?? [];
    // Valkey began as Redis 7.2.
    if (!names || (since && !serverIs({ redis: since, ...(since === '7.2' && { valkey: since }) }))) return [];
    return names.split(',').map((command) => ({ command, pattern, likeness, serverOnly, keyless }));
  });
}

const STRINGS = `
  get,getdel,strlen text; append,getset,setnx text value; mget (text|any)+; mset,msetnx (text value)+
  set text value [NX|XX] [GET] [EX seconds|PX millis|EXAT date|KEEPTTL]; setex text seconds value; psetex text millis value
  getex text [EX seconds|PERSIST]; getrange,substr text index index; setrange text count value
  incr,decr counter; incrby,decrby counter integer; incrbyfloat counter float; lcs text text [LEN|IDX [WITHMATCHLEN]]
  setbit text count (0|1); getbit text count; bitcount text [index index [BYTE|BIT]]; bitpos text (0|1) [index]
  bitop (AND|OR|XOR) text text+; bitfield text (GET u8 count|SET i8 count index|OVERFLOW FAIL INCRBY u2 count count)+
  bitfield_ro text (GET u8 count)+; pfadd sketch value+; pfcount sketch+; pfmerge sketch sketch+
  delex text [IFEQ value|IFNE value]; digest text; delifeq text value; msetex 2 text value text value [NX|XX] [EX seconds]`;

const KEYS = `
  del,unlink,exists,touch any+; type,persist any; rename,renamenx text text; copy text text [REPLACE]
  expire any seconds [NX|XX]; pexpire any millis [NX|XX]; expireat any date [NX|XX|GT|LT]; pexpireat any dateMillis
  dump text; restore text 0 dumped REPLACE; object|encoding,object|refcount text
  sort list [LIMIT 0 count] [DESC] ALPHA [STORE list]; sort_ro list [DESC] ALPHA`;

const HASHES = `
  hset,hmset hash (member value)+; hsetnx hash member value; hget,hexists,hstrlen hash member; hmget,hdel hash member+
  hlen,hgetall,hkeys,hvals hash; hincrby hash n integer; hincrbyfloat hash n float; hscan hash 0 [MATCH glob] COUNT 1000
  hexpire hash seconds [NX|XX] FIELDS 2 member member; hpexpire hash millis FIELDS 1 member
  hexpireat hash date [GT|LT] FIELDS 1 member; hpexpireat hash dateMillis FIELDS 1 member
  hpersist,hgetdel hash FIELDS 2 member member; hgetex hash [EX seconds|PERSIST] FIELDS 2 member member
  hsetex hash [FNX|FXX] [EX seconds] FIELDS 2 member value member value`;

const LISTS = `
  lpush,rpush,lpushx,rpushx list value+; lpop,rpop list [count]; llen list; lindex list index; lrange,ltrim list index index
  lset,lrem list index member; linsert list (BEFORE|AFTER) member value; lpos list member [RANK 1] [COUNT count]
  rpoplpush list list; lmove list list (LEFT|RIGHT) (LEFT|RIGHT); lmpop 2 list list (LEFT|RIGHT) [COUNT count]
  blpop,brpop list+ 0.001; brpoplpush list list 0.001; blmove list list LEFT RIGHT 0.001
  blmpop 0.001 2 list list LEFT [COUNT count]`;

const SETS = `
  sadd,srem,smismember set member+; scard set; sismember set member; smove set set member
  sdiffstore,sinterstore,sunionstore set set+; sintercard 2 set set [LIMIT count]; spop,srandmember lone [count]`;

const SORTED_SETS = `
  zadd zset [NX|XX|GT|LT] [CH] (score member)+; zadd zset [NX|XX] INCR score member; zincrby zset score member
  zcard zset; zscore,zrank,zrevrank zset member; since 7.2: zrank,zrevrank zset member WITHSCORE; zmscore,zrem zset member+
  zcount,zremrangebyscore zset low high; zlexcount,zremrangebylex zset from to; zremrangebyrank zset index index
  zrange zset (index index [REV]|low high BYSCORE [LIMIT 0 count]) [WITHSCORES]; zrange zset from to BYLEX
  zrevrange zset index index [WITHSCORES]; zrangestore zset zset index index
  zrangebyscore zset low high [WITHSCORES] [LIMIT 0 count]; zrevrangebyscore zset high low [WITHSCORES]
  zrangebylex zset from to [LIMIT 0 count]; zrevrangebylex zset to from; zscan zset 0 [MATCH glob] COUNT 1000
  zpopmin,zpopmax zset [count]; bzpopmin,bzpopmax zset+ 0.001; zmpop 2 zset zset (MIN|MAX) [COUNT count]
  bzmpop 0.001 2 zset zset (MIN|MAX) [COUNT count]; zdiff 2 zset zset [WITHSCORES]; zdiffstore zset 2 zset zset
  zinter,zunion 2 zset zset [WEIGHTS count float] [AGGREGATE (MIN|MAX)] [WITHSCORES]; zintercard 2 zset zset
  zinterstore,zunionstore zset 2 zset zset [WEIGHTS count count]
  zrandmember loneZset [count [WITHSCORES]]; hrandfield loneHash [count [WITHVALUES]]
  geoadd places [NX|XX] (degrees degrees member)+; geodist places member member [KM]; geohash,geopos places member+
  georadius,georadius_ro places degrees degrees 9000 KM [WITHCOORD] [WITHDIST] [WITHHASH] ASC
  georadius places degrees degrees 9000 KM STORE zset
  georadiusbymember,georadiusbymember_ro places a 9000 KM [WITHCOORD] [WITHDIST] ASC
  geosearch places FROMLONLAT degrees degrees BYRADIUS 9000 KM ASC [WITHCOORD] [WITHDIST] [WITHHASH]
  geosearchstore zset places FROMMEMBER a BYBOX 9000 9000 KM [STOREDIST]`;

const STREAMS = `
  xadd stream [NOMKSTREAM] [MAXLEN count] newId (member value)+; xlen stream; xdel stream id+; xsetid stream newId
  xrange stream - + [COUNT count]; xrevrange stream + - [COUNT count]; xtrim stream (MAXLEN count|MINID id)
  xread [COUNT count] [BLOCK 1] STREAMS (stream id|stream stream id 0)
  xreadgroup GROUP workers member [COUNT count] [BLOCK 1] [NOACK] STREAMS stream (>|0)
  xack stream workers id+; xpending stream workers; xclaim stream workers member 0 id+ [JUSTID]
  xautoclaim stream workers member 0 0 [COUNT count] [JUSTID]; xinfo|groups,xinfo|stream stream
  xgroup|create stream member id [MKSTREAM]; xgroup|destroy stream member; xgroup|setid stream workers id
  xgroup|createconsumer,xgroup|delconsumer stream workers member
  xdelex stream [KEEPREF|DELREF|ACKED] IDS 2 id id; xackdel stream workers [DELREF] IDS 2 id id
  xcfgset stream IDMP-MAXSIZE count`;

const VECTORS = `
  vadd vectors VALUES 2 count float member NOQUANT; vcard,vdim vectors; vemb,vgetattr,vismember,vrem vectors member
  vsetattr vectors member json; vrange vectors - + count; vsim loneVectors VALUES 2 1 1 [WITHSCORES] [WITHATTRIBS]
  vrandmember loneVectors [count]; vlinks missing a [WITHSCORES]`;

const SCRIPTS = `
  eval,eval_ro script (1 text|2 text any) [value+]; evalsha,evalsha_ro (sha|unknownSha) 1 text [value+]
  fcall,fcall_ro reflect 1 text [value+]`;

const CONTAINERS = 'acl client cluster command commandlog config function hotkeys latency memory module object';
const HELP = `${CONTAINERS} pubsub script slowlog xgroup xinfo`.replaceAll(/\w+/g, '$&|help').replaceAll(' ', ',');

export const FORMS: Form[] = [
  ...forms([STRINGS, KEYS, HASHES, LISTS, SETS, SORTED_SETS, STREAMS, VECTORS, SCRIPTS].join('\n')),
  ...forms('smembers set; sdiff,sinter,sunion set+; sscan set 0 [MATCH glob] COUNT 1000; spop set 1000', {
    likeness: 'unordered',
  }),
  ...forms('ttl,pttl,expiretime,pexpiretime any; httl,hpttl,hexpiretime,hpexpiretime hash FIELDS 2 member member', {
    likeness: 'rough',
  }),
  ...forms(
    `xpending stream workers - + count; xinfo|consumers stream workers; xinfo|stream stream FULL
    object|idletime,object|freq,memory|usage any; vinfo vectors`,
    { likeness: 'shape' },
  ),
  ...forms(
    `ping [value]; echo value; publish member value; pubsub|channels,pubsub|shardchannels [glob]
    pubsub|numpat; pubsub|numsub member+; acl|whoami; acl|users; acl|list; acl|getuser (default|nobody)
    acl|dryrun default GET member; command|count; command|info (GET|NOSUCH); command|docs GET
    command|getkeys,command|getkeysandflags MSET member value; config|get (maxmemory|nosuch)
    cluster|keyslot member; script|exists (sha|unknownSha)+; script|show sha; eval script 0 [value+]`,
    { keyless: true },
  ),
  ...forms(
    `time; lastsave; info [SERVER]; lolwut; acl|genpass; client|id; client|info; client|list; latency|doctor
    memory|doctor; cluster|info; cluster|myid; cluster|myshardid; cluster|nodes`,
    { likeness: 'shape', keyless: true },
  ),
  ...forms(
    `dbsize; flushdb,flushall [SYNC]; swapdb 0 1; move any (1|2); copy text text DB 1; role; wait 0 1; waitaof 0 0 1
    sort list BY weights [GET weights] [GET #] ALPHA; migrate host port missing 0 1000; script|load script; script|kill
    function|load REPLACE library; function|list [WITHCODE]; function|stats; function|dump; function|kill
    function|delete nosuch; function|restore junk; acl|setuser guest OFF; acl|deluser guest; acl|log RESET; acl|load; acl|save
    config|set maxmemory 0; config|resetstat; slowlog|reset; slowlog|len; slowlog|get [count]; latency|reset
    latency|latest; latency|history,latency|graph nosuch; latency|histogram nosuch; memory|purge; debug SLEEP 0
    commandlog|reset,commandlog|len SLOW; commandlog|get count SLOW; client|unpause; client|unblock 999999
    client|kill ID 999999; client|getredir; client|trackinginfo; client|getname; hotkeys|get; hotkeys|stop; hotkeys|reset
    spublish member value; pubsub|shardnumsub member; ${HELP}`,
    { serverOnly: true },
  ),
  ...forms('keys glob; scan 0 [MATCH glob] COUNT 1000 [TYPE STRING]; acl|cat; command|list FILTERBY PATTERN glob', {
    likeness: 'unordered',
    serverOnly: true,
  }),
  ...forms('randomkey; module|list; memory|malloc-stats', { likeness: 'shape', serverOnly: true }),
];

/** The commands that neither a form nor a scenario sends. */
export const LEFT_OUT: [reason: string, names: RegExp][] = [
  ['it would end the server, or change its role', /^(shutdown|failover|replicaof|slaveof)$/],
  [
    'it would reshape the cluster',
    /^(trimslots|cluster\|((add|del|flush|sync)slot.*|bumpepoch|failover|forget|meet|replicate|reset|set.*|.*migrat.*))$/,
  ],
  [
    'servers send it to each other, or test themselves with it',
    /^(p?sync|replconf|restore-asking|xidmprecord|pf(debug|selftest))$/,
  ],
  [
    'it works on files, in the background',
    /^(bgsave|bgrewriteaof|config\|rewrite|cluster\|saveconfig|module\|(un)?load(ex)?)$/,
  ],
  ['the server then stops answering one for one, which ioredis cannot follow', /^(client\|reply|script\|debug)$/],
  ["its reply's very shape changes from one call to the next", /^(memory\|stats|cluster\|links|hotkeys\|start)$/],
  ['it answers only on a cluster, where ioredis would ask a random node', /^clusterscan$/],
  ['it comes from a module, and is sent with call like any unknown command', /\./],
];
