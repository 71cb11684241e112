// Written by scripts/generate-command-facts.js from Redis 8.0.2 and Valkey 8.1.1. Do not edit.
import type { Facts } from './spec.js';

/** A command that the client knows without asking a server. */
export type CommandName =
  | 'ACL'
  | 'ACL CAT'
  | 'ACL DELUSER'
  | 'ACL DRYRUN'
  | 'ACL GENPASS'
  | 'ACL GETUSER'
  | 'ACL HELP'
  | 'ACL LIST'
  | 'ACL LOAD'
  | 'ACL LOG'
  | 'ACL SAVE'
  | 'ACL SETUSER'
  | 'ACL USERS'
  | 'ACL WHOAMI'
  | 'APPEND'
  | 'ASKING'
  | 'AUTH'
  | 'BGREWRITEAOF'
  | 'BGSAVE'
  | 'BITCOUNT'
  | 'BITFIELD'
  | 'BITFIELD_RO'
  | 'BITOP'
  | 'BITPOS'
  | 'BLMOVE'
  | 'BLMPOP'
  | 'BLPOP'
  | 'BRPOP'
  | 'BRPOPLPUSH'
  | 'BZMPOP'
  | 'BZPOPMAX'
  | 'BZPOPMIN'
  | 'CLIENT'
  | 'CLIENT CACHING'
  | 'CLIENT CAPA'
  | 'CLIENT GETNAME'
  | 'CLIENT GETREDIR'
  | 'CLIENT HELP'
  | 'CLIENT ID'
  | 'CLIENT IMPORT-SOURCE'
  | 'CLIENT INFO'
  | 'CLIENT KILL'
  | 'CLIENT LIST'
  | 'CLIENT NO-EVICT'
  | 'CLIENT NO-TOUCH'
  | 'CLIENT PAUSE'
  | 'CLIENT REPLY'
  | 'CLIENT SETINFO'
  | 'CLIENT SETNAME'
  | 'CLIENT TRACKING'
  | 'CLIENT TRACKINGINFO'
  | 'CLIENT UNBLOCK'
  | 'CLIENT UNPAUSE'
  | 'CLUSTER'
  | 'CLUSTER ADDSLOTS'
  | 'CLUSTER ADDSLOTSRANGE'
  | 'CLUSTER BUMPEPOCH'
  | 'CLUSTER COUNT-FAILURE-REPORTS'
  | 'CLUSTER COUNTKEYSINSLOT'
  | 'CLUSTER DELSLOTS'
  | 'CLUSTER DELSLOTSRANGE'
  | 'CLUSTER FAILOVER'
  | 'CLUSTER FLUSHSLOTS'
  | 'CLUSTER FORGET'
  | 'CLUSTER GETKEYSINSLOT'
  | 'CLUSTER HELP'
  | 'CLUSTER INFO'
  | 'CLUSTER KEYSLOT'
  | 'CLUSTER LINKS'
  | 'CLUSTER MEET'
  | 'CLUSTER MYID'
  | 'CLUSTER MYSHARDID'
  | 'CLUSTER NODES'
  | 'CLUSTER REPLICAS'
  | 'CLUSTER REPLICATE'
  | 'CLUSTER RESET'
  | 'CLUSTER SAVECONFIG'
  | 'CLUSTER SET-CONFIG-EPOCH'
  | 'CLUSTER SETSLOT'
  | 'CLUSTER SHARDS'
  | 'CLUSTER SLAVES'
  | 'CLUSTER SLOT-STATS'
  | 'CLUSTER SLOTS'
  | 'COMMAND'
  | 'COMMAND COUNT'
  | 'COMMAND DOCS'
  | 'COMMAND GETKEYS'
  | 'COMMAND GETKEYSANDFLAGS'
  | 'COMMAND HELP'
  | 'COMMAND INFO'
  | 'COMMAND LIST'
  | 'COMMANDLOG'
  | 'COMMANDLOG GET'
  | 'COMMANDLOG HELP'
  | 'COMMANDLOG LEN'
  | 'COMMANDLOG RESET'
  | 'CONFIG'
  | 'CONFIG GET'
  | 'CONFIG HELP'
  | 'CONFIG RESETSTAT'
  | 'CONFIG REWRITE'
  | 'CONFIG SET'
  | 'COPY'
  | 'DBSIZE'
  | 'DEBUG'
  | 'DECR'
  | 'DECRBY'
  | 'DEL'
  | 'DISCARD'
  | 'DUMP'
  | 'ECHO'
  | 'EVAL'
  | 'EVALSHA'
  | 'EVALSHA_RO'
  | 'EVAL_RO'
  | 'EXEC'
  | 'EXISTS'
  | 'EXPIRE'
  | 'EXPIREAT'
  | 'EXPIRETIME'
  | 'FAILOVER'
  | 'FCALL'
  | 'FCALL_RO'
  | 'FLUSHALL'
  | 'FLUSHDB'
  | 'FUNCTION'
  | 'FUNCTION DELETE'
  | 'FUNCTION DUMP'
  | 'FUNCTION FLUSH'
  | 'FUNCTION HELP'
  | 'FUNCTION KILL'
  | 'FUNCTION LIST'
  | 'FUNCTION LOAD'
  | 'FUNCTION RESTORE'
  | 'FUNCTION STATS'
  | 'GEOADD'
  | 'GEODIST'
  | 'GEOHASH'
  | 'GEOPOS'
  | 'GEORADIUS'
  | 'GEORADIUSBYMEMBER'
  | 'GEORADIUSBYMEMBER_RO'
  | 'GEORADIUS_RO'
  | 'GEOSEARCH'
  | 'GEOSEARCHSTORE'
  | 'GET'
  | 'GETBIT'
  | 'GETDEL'
  | 'GETEX'
  | 'GETRANGE'
  | 'GETSET'
  | 'HDEL'
  | 'HELLO'
  | 'HEXISTS'
  | 'HEXPIRE'
  | 'HEXPIREAT'
  | 'HEXPIRETIME'
  | 'HGET'
  | 'HGETALL'
  | 'HGETDEL'
  | 'HGETEX'
  | 'HINCRBY'
  | 'HINCRBYFLOAT'
  | 'HKEYS'
  | 'HLEN'
  | 'HMGET'
  | 'HMSET'
  | 'HPERSIST'
  | 'HPEXPIRE'
  | 'HPEXPIREAT'
  | 'HPEXPIRETIME'
  | 'HPTTL'
  | 'HRANDFIELD'
  | 'HSCAN'
  | 'HSET'
  | 'HSETEX'
  | 'HSETNX'
  | 'HSTRLEN'
  | 'HTTL'
  | 'HVALS'
  | 'INCR'
  | 'INCRBY'
  | 'INCRBYFLOAT'
  | 'INFO'
  | 'KEYS'
  | 'LASTSAVE'
  | 'LATENCY'
  | 'LATENCY DOCTOR'
  | 'LATENCY GRAPH'
  | 'LATENCY HELP'
  | 'LATENCY HISTOGRAM'
  | 'LATENCY HISTORY'
  | 'LATENCY LATEST'
  | 'LATENCY RESET'
  | 'LCS'
  | 'LINDEX'
  | 'LINSERT'
  | 'LLEN'
  | 'LMOVE'
  | 'LMPOP'
  | 'LOLWUT'
  | 'LPOP'
  | 'LPOS'
  | 'LPUSH'
  | 'LPUSHX'
  | 'LRANGE'
  | 'LREM'
  | 'LSET'
  | 'LTRIM'
  | 'MEMORY'
  | 'MEMORY DOCTOR'
  | 'MEMORY HELP'
  | 'MEMORY MALLOC-STATS'
  | 'MEMORY PURGE'
  | 'MEMORY STATS'
  | 'MEMORY USAGE'
  | 'MGET'
  | 'MIGRATE'
  | 'MODULE'
  | 'MODULE HELP'
  | 'MODULE LIST'
  | 'MODULE LOAD'
  | 'MODULE LOADEX'
  | 'MODULE UNLOAD'
  | 'MONITOR'
  | 'MOVE'
  | 'MSET'
  | 'MSETNX'
  | 'MULTI'
  | 'OBJECT'
  | 'OBJECT ENCODING'
  | 'OBJECT FREQ'
  | 'OBJECT HELP'
  | 'OBJECT IDLETIME'
  | 'OBJECT REFCOUNT'
  | 'PERSIST'
  | 'PEXPIRE'
  | 'PEXPIREAT'
  | 'PEXPIRETIME'
  | 'PFADD'
  | 'PFCOUNT'
  | 'PFDEBUG'
  | 'PFMERGE'
  | 'PFSELFTEST'
  | 'PING'
  | 'PSETEX'
  | 'PSUBSCRIBE'
  | 'PSYNC'
  | 'PTTL'
  | 'PUBLISH'
  | 'PUBSUB'
  | 'PUBSUB CHANNELS'
  | 'PUBSUB HELP'
  | 'PUBSUB NUMPAT'
  | 'PUBSUB NUMSUB'
  | 'PUBSUB SHARDCHANNELS'
  | 'PUBSUB SHARDNUMSUB'
  | 'PUNSUBSCRIBE'
  | 'QUIT'
  | 'RANDOMKEY'
  | 'READONLY'
  | 'READWRITE'
  | 'RENAME'
  | 'RENAMENX'
  | 'REPLCONF'
  | 'REPLICAOF'
  | 'RESET'
  | 'RESTORE'
  | 'RESTORE-ASKING'
  | 'ROLE'
  | 'RPOP'
  | 'RPOPLPUSH'
  | 'RPUSH'
  | 'RPUSHX'
  | 'SADD'
  | 'SAVE'
  | 'SCAN'
  | 'SCARD'
  | 'SCRIPT'
  | 'SCRIPT DEBUG'
  | 'SCRIPT EXISTS'
  | 'SCRIPT FLUSH'
  | 'SCRIPT HELP'
  | 'SCRIPT KILL'
  | 'SCRIPT LOAD'
  | 'SCRIPT SHOW'
  | 'SDIFF'
  | 'SDIFFSTORE'
  | 'SELECT'
  | 'SENTINEL'
  | 'SENTINEL CKQUORUM'
  | 'SENTINEL CONFIG'
  | 'SENTINEL DEBUG'
  | 'SENTINEL FAILOVER'
  | 'SENTINEL FLUSHCONFIG'
  | 'SENTINEL GET-MASTER-ADDR-BY-NAME'
  | 'SENTINEL GET-PRIMARY-ADDR-BY-NAME'
  | 'SENTINEL HELP'
  | 'SENTINEL INFO-CACHE'
  | 'SENTINEL IS-MASTER-DOWN-BY-ADDR'
  | 'SENTINEL IS-PRIMARY-DOWN-BY-ADDR'
  | 'SENTINEL MASTER'
  | 'SENTINEL MASTERS'
  | 'SENTINEL MONITOR'
  | 'SENTINEL MYID'
  | 'SENTINEL PENDING-SCRIPTS'
  | 'SENTINEL PRIMARIES'
  | 'SENTINEL PRIMARY'
  | 'SENTINEL REMOVE'
  | 'SENTINEL REPLICAS'
  | 'SENTINEL RESET'
  | 'SENTINEL SENTINELS'
  | 'SENTINEL SET'
  | 'SENTINEL SIMULATE-FAILURE'
  | 'SENTINEL SLAVES'
  | 'SET'
  | 'SETBIT'
  | 'SETEX'
  | 'SETNX'
  | 'SETRANGE'
  | 'SHUTDOWN'
  | 'SINTER'
  | 'SINTERCARD'
  | 'SINTERSTORE'
  | 'SISMEMBER'
  | 'SLAVEOF'
  | 'SLOWLOG'
  | 'SLOWLOG GET'
  | 'SLOWLOG HELP'
  | 'SLOWLOG LEN'
  | 'SLOWLOG RESET'
  | 'SMEMBERS'
  | 'SMISMEMBER'
  | 'SMOVE'
  | 'SORT'
  | 'SORT_RO'
  | 'SPOP'
  | 'SPUBLISH'
  | 'SRANDMEMBER'
  | 'SREM'
  | 'SSCAN'
  | 'SSUBSCRIBE'
  | 'STRLEN'
  | 'SUBSCRIBE'
  | 'SUBSTR'
  | 'SUNION'
  | 'SUNIONSTORE'
  | 'SUNSUBSCRIBE'
  | 'SWAPDB'
  | 'SYNC'
  | 'TIME'
  | 'TOUCH'
  | 'TTL'
  | 'TYPE'
  | 'UNLINK'
  | 'UNSUBSCRIBE'
  | 'UNWATCH'
  | 'VADD'
  | 'VCARD'
  | 'VDIM'
  | 'VEMB'
  | 'VGETATTR'
  | 'VINFO'
  | 'VISMEMBER'
  | 'VLINKS'
  | 'VRANDMEMBER'
  | 'VREM'
  | 'VSETATTR'
  | 'VSIM'
  | 'WAIT'
  | 'WAITAOF'
  | 'WATCH'
  | 'XACK'
  | 'XADD'
  | 'XAUTOCLAIM'
  | 'XCLAIM'
  | 'XDEL'
  | 'XGROUP'
  | 'XGROUP CREATE'
  | 'XGROUP CREATECONSUMER'
  | 'XGROUP DELCONSUMER'
  | 'XGROUP DESTROY'
  | 'XGROUP HELP'
  | 'XGROUP SETID'
  | 'XINFO'
  | 'XINFO CONSUMERS'
  | 'XINFO GROUPS'
  | 'XINFO HELP'
  | 'XINFO STREAM'
  | 'XLEN'
  | 'XPENDING'
  | 'XRANGE'
  | 'XREAD'
  | 'XREADGROUP'
  | 'XREVRANGE'
  | 'XSETID'
  | 'XTRIM'
  | 'ZADD'
  | 'ZCARD'
  | 'ZCOUNT'
  | 'ZDIFF'
  | 'ZDIFFSTORE'
  | 'ZINCRBY'
  | 'ZINTER'
  | 'ZINTERCARD'
  | 'ZINTERSTORE'
  | 'ZLEXCOUNT'
  | 'ZMPOP'
  | 'ZMSCORE'
  | 'ZPOPMAX'
  | 'ZPOPMIN'
  | 'ZRANDMEMBER'
  | 'ZRANGE'
  | 'ZRANGEBYLEX'
  | 'ZRANGEBYSCORE'
  | 'ZRANGESTORE'
  | 'ZRANK'
  | 'ZREM'
  | 'ZREMRANGEBYLEX'
  | 'ZREMRANGEBYRANK'
  | 'ZREMRANGEBYSCORE'
  | 'ZREVRANGE'
  | 'ZREVRANGEBYLEX'
  | 'ZREVRANGEBYSCORE'
  | 'ZREVRANK'
  | 'ZSCAN'
  | 'ZSCORE'
  | 'ZUNION'
  | 'ZUNIONSTORE';

/** @internal */
export const FACTS: Readonly<Record<CommandName, Facts>> = {
  'ACL': ['container'],
  'ACL CAT': [''],
  'ACL DELUSER': ['request_policy:all_nodes response_policy:all_succeeded'],
  'ACL DRYRUN': [''],
  'ACL GENPASS': [''],
  'ACL GETUSER': [''],
  'ACL HELP': [''],
  'ACL LIST': [''],
  'ACL LOAD': [''],
  'ACL LOG': [''],
  'ACL SAVE': ['request_policy:all_nodes response_policy:all_succeeded'],
  'ACL SETUSER': ['request_policy:all_nodes response_policy:all_succeeded'],
  'ACL USERS': [''],
  'ACL WHOAMI': [''],
  'APPEND': ['write',[1,'range',0,1,0]],
  'ASKING': [''],
  'AUTH': [''],
  'BGREWRITEAOF': [''],
  'BGSAVE': [''],
  'BITCOUNT': ['readonly',[1,'range',0,1,0]],
  'BITFIELD': ['write',[1,'range',0,1,0]],
  'BITFIELD_RO': ['readonly',[1,'range',0,1,0]],
  'BITOP': ['write',[2,'range',0,1,0],[3,'range',-1,1,0]],
  'BITPOS': ['readonly',[1,'range',0,1,0]],
  'BLMOVE': ['write blocking',[1,'range',0,1,0],[2,'range',0,1,0]],
  'BLMPOP': ['write blocking',[2,'keynum',0,1,1]],
  'BLPOP': ['write blocking',[1,'range',-2,1,0]],
  'BRPOP': ['write blocking',[1,'range',-2,1,0]],
  'BRPOPLPUSH': ['write blocking',[1,'range',0,1,0],[2,'range',0,1,0]],
  'BZMPOP': ['write blocking',[2,'keynum',0,1,1]],
  'BZPOPMAX': ['write blocking',[1,'range',-2,1,0]],
  'BZPOPMIN': ['write blocking',[1,'range',-2,1,0]],
  'CLIENT': ['container'],
  'CLIENT CACHING': [''],
  'CLIENT CAPA': [''],
  'CLIENT GETNAME': [''],
  'CLIENT GETREDIR': [''],
  'CLIENT HELP': [''],
  'CLIENT ID': [''],
  'CLIENT IMPORT-SOURCE': [''],
  'CLIENT INFO': ['nondeterministic_output'],
  'CLIENT KILL': [''],
  'CLIENT LIST': ['nondeterministic_output'],
  'CLIENT NO-EVICT': [''],
  'CLIENT NO-TOUCH': [''],
  'CLIENT PAUSE': [''],
  'CLIENT REPLY': [''],
  'CLIENT SETINFO': ['request_policy:all_nodes response_policy:all_succeeded'],
  'CLIENT SETNAME': ['request_policy:all_nodes response_policy:all_succeeded'],
  'CLIENT TRACKING': [''],
  'CLIENT TRACKINGINFO': [''],
  'CLIENT UNBLOCK': [''],
  'CLIENT UNPAUSE': [''],
  'CLUSTER': ['container'],
  'CLUSTER ADDSLOTS': [''],
  'CLUSTER ADDSLOTSRANGE': [''],
  'CLUSTER BUMPEPOCH': ['nondeterministic_output'],
  'CLUSTER COUNT-FAILURE-REPORTS': ['nondeterministic_output'],
  'CLUSTER COUNTKEYSINSLOT': [''],
  'CLUSTER DELSLOTS': [''],
  'CLUSTER DELSLOTSRANGE': [''],
  'CLUSTER FAILOVER': [''],
  'CLUSTER FLUSHSLOTS': [''],
  'CLUSTER FORGET': [''],
  'CLUSTER GETKEYSINSLOT': ['nondeterministic_output'],
  'CLUSTER HELP': [''],
  'CLUSTER INFO': ['nondeterministic_output'],
  'CLUSTER KEYSLOT': [''],
  'CLUSTER LINKS': ['nondeterministic_output'],
  'CLUSTER MEET': [''],
  'CLUSTER MYID': [''],
  'CLUSTER MYSHARDID': ['nondeterministic_output'],
  'CLUSTER NODES': ['nondeterministic_output'],
  'CLUSTER REPLICAS': ['nondeterministic_output'],
  'CLUSTER REPLICATE': [''],
  'CLUSTER RESET': [''],
  'CLUSTER SAVECONFIG': [''],
  'CLUSTER SET-CONFIG-EPOCH': [''],
  'CLUSTER SETSLOT': [''],
  'CLUSTER SHARDS': ['nondeterministic_output'],
  'CLUSTER SLAVES': ['nondeterministic_output'],
  'CLUSTER SLOT-STATS': ['nondeterministic_output request_policy:all_shards'],
  'CLUSTER SLOTS': ['nondeterministic_output'],
  'COMMAND': ['nondeterministic_output_order container'],
  'COMMAND COUNT': [''],
  'COMMAND DOCS': ['nondeterministic_output_order'],
  'COMMAND GETKEYS': [''],
  'COMMAND GETKEYSANDFLAGS': [''],
  'COMMAND HELP': [''],
  'COMMAND INFO': ['nondeterministic_output_order'],
  'COMMAND LIST': ['nondeterministic_output_order'],
  'COMMANDLOG': ['container'],
  'COMMANDLOG GET': ['request_policy:all_nodes nondeterministic_output'],
  'COMMANDLOG HELP': [''],
  'COMMANDLOG LEN': ['request_policy:all_nodes response_policy:agg_sum nondeterministic_output'],
  'COMMANDLOG RESET': ['request_policy:all_nodes response_policy:all_succeeded'],
  'CONFIG': ['container'],
  'CONFIG GET': [''],
  'CONFIG HELP': [''],
  'CONFIG RESETSTAT': ['request_policy:all_nodes response_policy:all_succeeded'],
  'CONFIG REWRITE': ['request_policy:all_nodes response_policy:all_succeeded'],
  'CONFIG SET': ['request_policy:all_nodes response_policy:all_succeeded'],
  'COPY': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'DBSIZE': ['readonly request_policy:all_shards response_policy:agg_sum'],
  'DEBUG': [''],
  'DECR': ['write',[1,'range',0,1,0]],
  'DECRBY': ['write',[1,'range',0,1,0]],
  'DEL': ['write request_policy:multi_shard response_policy:agg_sum',[1,'range',-1,1,0]],
  'DISCARD': [''],
  'DUMP': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'ECHO': [''],
  'EVAL': ['',[2,'keynum',0,1,1]],
  'EVALSHA': ['',[2,'keynum',0,1,1]],
  'EVALSHA_RO': ['readonly',[2,'keynum',0,1,1]],
  'EVAL_RO': ['readonly',[2,'keynum',0,1,1]],
  'EXEC': [''],
  'EXISTS': ['readonly request_policy:multi_shard response_policy:agg_sum',[1,'range',-1,1,0]],
  'EXPIRE': ['write',[1,'range',0,1,0]],
  'EXPIREAT': ['write',[1,'range',0,1,0]],
  'EXPIRETIME': ['readonly',[1,'range',0,1,0]],
  'FAILOVER': [''],
  'FCALL': ['',[2,'keynum',0,1,1]],
  'FCALL_RO': ['readonly',[2,'keynum',0,1,1]],
  'FLUSHALL': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FLUSHDB': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FUNCTION': ['container'],
  'FUNCTION DELETE': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FUNCTION DUMP': [''],
  'FUNCTION FLUSH': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FUNCTION HELP': [''],
  'FUNCTION KILL': ['request_policy:all_shards response_policy:one_succeeded'],
  'FUNCTION LIST': ['nondeterministic_output_order'],
  'FUNCTION LOAD': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FUNCTION RESTORE': ['write request_policy:all_shards response_policy:all_succeeded'],
  'FUNCTION STATS': ['nondeterministic_output request_policy:all_shards response_policy:special'],
  'GEOADD': ['write',[1,'range',0,1,0]],
  'GEODIST': ['readonly',[1,'range',0,1,0]],
  'GEOHASH': ['readonly',[1,'range',0,1,0]],
  'GEOPOS': ['readonly',[1,'range',0,1,0]],
  'GEORADIUS': ['write',[1,'range',0,1,0],[['STORE',6],'range',0,1,0],[['STOREDIST',6],'range',0,1,0]],
  'GEORADIUSBYMEMBER': ['write',[1,'range',0,1,0],[['STORE',5],'range',0,1,0],[['STOREDIST',5],'range',0,1,0]],
  'GEORADIUSBYMEMBER_RO': ['readonly',[1,'range',0,1,0]],
  'GEORADIUS_RO': ['readonly',[1,'range',0,1,0]],
  'GEOSEARCH': ['readonly',[1,'range',0,1,0]],
  'GEOSEARCHSTORE': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'GET': ['readonly',[1,'range',0,1,0]],
  'GETBIT': ['readonly',[1,'range',0,1,0]],
  'GETDEL': ['write',[1,'range',0,1,0]],
  'GETEX': ['write',[1,'range',0,1,0]],
  'GETRANGE': ['readonly',[1,'range',0,1,0]],
  'GETSET': ['write',[1,'range',0,1,0]],
  'HDEL': ['write',[1,'range',0,1,0]],
  'HELLO': [''],
  'HEXISTS': ['readonly',[1,'range',0,1,0]],
  'HEXPIRE': ['write',[1,'range',0,1,0]],
  'HEXPIREAT': ['write',[1,'range',0,1,0]],
  'HEXPIRETIME': ['readonly',[1,'range',0,1,0]],
  'HGET': ['readonly',[1,'range',0,1,0]],
  'HGETALL': ['readonly nondeterministic_output_order',[1,'range',0,1,0]],
  'HGETDEL': ['write',[1,'range',0,1,0]],
  'HGETEX': ['write',[1,'range',0,1,0]],
  'HINCRBY': ['write',[1,'range',0,1,0]],
  'HINCRBYFLOAT': ['write',[1,'range',0,1,0]],
  'HKEYS': ['readonly nondeterministic_output_order',[1,'range',0,1,0]],
  'HLEN': ['readonly',[1,'range',0,1,0]],
  'HMGET': ['readonly',[1,'range',0,1,0]],
  'HMSET': ['write',[1,'range',0,1,0]],
  'HPERSIST': ['write',[1,'range',0,1,0]],
  'HPEXPIRE': ['write',[1,'range',0,1,0]],
  'HPEXPIREAT': ['write',[1,'range',0,1,0]],
  'HPEXPIRETIME': ['readonly',[1,'range',0,1,0]],
  'HPTTL': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'HRANDFIELD': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'HSCAN': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'HSET': ['write',[1,'range',0,1,0]],
  'HSETEX': ['write',[1,'range',0,1,0]],
  'HSETNX': ['write',[1,'range',0,1,0]],
  'HSTRLEN': ['readonly',[1,'range',0,1,0]],
  'HTTL': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'HVALS': ['readonly nondeterministic_output_order',[1,'range',0,1,0]],
  'INCR': ['write',[1,'range',0,1,0]],
  'INCRBY': ['write',[1,'range',0,1,0]],
  'INCRBYFLOAT': ['write',[1,'range',0,1,0]],
  'INFO': ['nondeterministic_output request_policy:all_shards response_policy:special'],
  'KEYS': ['readonly request_policy:all_shards nondeterministic_output_order'],
  'LASTSAVE': ['nondeterministic_output'],
  'LATENCY': ['container'],
  'LATENCY DOCTOR': ['nondeterministic_output request_policy:all_nodes response_policy:special'],
  'LATENCY GRAPH': ['nondeterministic_output request_policy:all_nodes response_policy:special'],
  'LATENCY HELP': [''],
  'LATENCY HISTOGRAM': ['nondeterministic_output request_policy:all_nodes response_policy:special'],
  'LATENCY HISTORY': ['nondeterministic_output request_policy:all_nodes response_policy:special'],
  'LATENCY LATEST': ['nondeterministic_output request_policy:all_nodes response_policy:special'],
  'LATENCY RESET': ['request_policy:all_nodes response_policy:agg_sum'],
  'LCS': ['readonly',[1,'range',1,1,0]],
  'LINDEX': ['readonly',[1,'range',0,1,0]],
  'LINSERT': ['write',[1,'range',0,1,0]],
  'LLEN': ['readonly',[1,'range',0,1,0]],
  'LMOVE': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'LMPOP': ['write',[1,'keynum',0,1,1]],
  'LOLWUT': ['readonly'],
  'LPOP': ['write',[1,'range',0,1,0]],
  'LPOS': ['readonly',[1,'range',0,1,0]],
  'LPUSH': ['write',[1,'range',0,1,0]],
  'LPUSHX': ['write',[1,'range',0,1,0]],
  'LRANGE': ['readonly',[1,'range',0,1,0]],
  'LREM': ['write',[1,'range',0,1,0]],
  'LSET': ['write',[1,'range',0,1,0]],
  'LTRIM': ['write',[1,'range',0,1,0]],
  'MEMORY': ['container'],
  'MEMORY DOCTOR': ['nondeterministic_output request_policy:all_shards response_policy:special'],
  'MEMORY HELP': [''],
  'MEMORY MALLOC-STATS': ['nondeterministic_output request_policy:all_shards response_policy:special'],
  'MEMORY PURGE': ['request_policy:all_shards response_policy:all_succeeded'],
  'MEMORY STATS': ['nondeterministic_output request_policy:all_shards response_policy:special'],
  'MEMORY USAGE': ['readonly',[2,'range',0,1,0]],
  'MGET': ['readonly request_policy:multi_shard',[1,'range',-1,1,0]],
  'MIGRATE': ['write nondeterministic_output',[3,'range',0,1,0],[['KEYS',-2],'range',-1,1,0]],
  'MODULE': ['container'],
  'MODULE HELP': [''],
  'MODULE LIST': ['nondeterministic_output_order'],
  'MODULE LOAD': [''],
  'MODULE LOADEX': [''],
  'MODULE UNLOAD': [''],
  'MONITOR': [''],
  'MOVE': ['write',[1,'range',0,1,0]],
  'MSET': ['write request_policy:multi_shard response_policy:all_succeeded',[1,'range',-1,2,0]],
  'MSETNX': ['write',[1,'range',-1,2,0]],
  'MULTI': [''],
  'OBJECT': ['container'],
  'OBJECT ENCODING': ['readonly nondeterministic_output',[2,'range',0,1,0]],
  'OBJECT FREQ': ['readonly nondeterministic_output',[2,'range',0,1,0]],
  'OBJECT HELP': [''],
  'OBJECT IDLETIME': ['readonly nondeterministic_output',[2,'range',0,1,0]],
  'OBJECT REFCOUNT': ['readonly nondeterministic_output',[2,'range',0,1,0]],
  'PERSIST': ['write',[1,'range',0,1,0]],
  'PEXPIRE': ['write',[1,'range',0,1,0]],
  'PEXPIREAT': ['write',[1,'range',0,1,0]],
  'PEXPIRETIME': ['readonly',[1,'range',0,1,0]],
  'PFADD': ['write',[1,'range',0,1,0]],
  'PFCOUNT': ['readonly',[1,'range',-1,1,0]],
  'PFDEBUG': ['write',[2,'range',0,1,0]],
  'PFMERGE': ['write',[1,'range',0,1,0],[2,'range',-1,1,0]],
  'PFSELFTEST': [''],
  'PING': ['request_policy:all_shards response_policy:all_succeeded'],
  'PSETEX': ['write',[1,'range',0,1,0]],
  'PSUBSCRIBE': [''],
  'PSYNC': [''],
  'PTTL': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'PUBLISH': [''],
  'PUBSUB': ['container'],
  'PUBSUB CHANNELS': [''],
  'PUBSUB HELP': [''],
  'PUBSUB NUMPAT': [''],
  'PUBSUB NUMSUB': [''],
  'PUBSUB SHARDCHANNELS': [''],
  'PUBSUB SHARDNUMSUB': [''],
  'PUNSUBSCRIBE': [''],
  'QUIT': [''],
  'RANDOMKEY': ['readonly request_policy:all_shards response_policy:special nondeterministic_output'],
  'READONLY': [''],
  'READWRITE': [''],
  'RENAME': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'RENAMENX': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'REPLCONF': [''],
  'REPLICAOF': [''],
  'RESET': [''],
  'RESTORE': ['write',[1,'range',0,1,0]],
  'RESTORE-ASKING': ['write',[1,'range',0,1,0]],
  'ROLE': [''],
  'RPOP': ['write',[1,'range',0,1,0]],
  'RPOPLPUSH': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'RPUSH': ['write',[1,'range',0,1,0]],
  'RPUSHX': ['write',[1,'range',0,1,0]],
  'SADD': ['write',[1,'range',0,1,0]],
  'SAVE': [''],
  'SCAN': ['readonly nondeterministic_output request_policy:special response_policy:special'],
  'SCARD': ['readonly',[1,'range',0,1,0]],
  'SCRIPT': ['container'],
  'SCRIPT DEBUG': [''],
  'SCRIPT EXISTS': ['request_policy:all_shards response_policy:agg_logical_and'],
  'SCRIPT FLUSH': ['request_policy:all_nodes response_policy:all_succeeded'],
  'SCRIPT HELP': [''],
  'SCRIPT KILL': ['request_policy:all_shards response_policy:one_succeeded'],
  'SCRIPT LOAD': ['request_policy:all_nodes response_policy:all_succeeded'],
  'SCRIPT SHOW': [''],
  'SDIFF': ['readonly nondeterministic_output_order',[1,'range',-1,1,0]],
  'SDIFFSTORE': ['write',[1,'range',0,1,0],[2,'range',-1,1,0]],
  'SELECT': [''],
  'SENTINEL': ['container'],
  'SENTINEL CKQUORUM': [''],
  'SENTINEL CONFIG': [''],
  'SENTINEL DEBUG': [''],
  'SENTINEL FAILOVER': [''],
  'SENTINEL FLUSHCONFIG': [''],
  'SENTINEL GET-MASTER-ADDR-BY-NAME': [''],
  'SENTINEL GET-PRIMARY-ADDR-BY-NAME': [''],
  'SENTINEL HELP': [''],
  'SENTINEL INFO-CACHE': [''],
  'SENTINEL IS-MASTER-DOWN-BY-ADDR': [''],
  'SENTINEL IS-PRIMARY-DOWN-BY-ADDR': [''],
  'SENTINEL MASTER': [''],
  'SENTINEL MASTERS': [''],
  'SENTINEL MONITOR': [''],
  'SENTINEL MYID': [''],
  'SENTINEL PENDING-SCRIPTS': [''],
  'SENTINEL PRIMARIES': [''],
  'SENTINEL PRIMARY': [''],
  'SENTINEL REMOVE': [''],
  'SENTINEL REPLICAS': [''],
  'SENTINEL RESET': [''],
  'SENTINEL SENTINELS': [''],
  'SENTINEL SET': [''],
  'SENTINEL SIMULATE-FAILURE': [''],
  'SENTINEL SLAVES': [''],
  'SET': ['write',[1,'range',0,1,0]],
  'SETBIT': ['write',[1,'range',0,1,0]],
  'SETEX': ['write',[1,'range',0,1,0]],
  'SETNX': ['write',[1,'range',0,1,0]],
  'SETRANGE': ['write',[1,'range',0,1,0]],
  'SHUTDOWN': [''],
  'SINTER': ['readonly nondeterministic_output_order',[1,'range',-1,1,0]],
  'SINTERCARD': ['readonly',[1,'keynum',0,1,1]],
  'SINTERSTORE': ['write',[1,'range',0,1,0],[2,'range',-1,1,0]],
  'SISMEMBER': ['readonly',[1,'range',0,1,0]],
  'SLAVEOF': [''],
  'SLOWLOG': ['container'],
  'SLOWLOG GET': ['request_policy:all_nodes nondeterministic_output'],
  'SLOWLOG HELP': [''],
  'SLOWLOG LEN': ['request_policy:all_nodes response_policy:agg_sum nondeterministic_output'],
  'SLOWLOG RESET': ['request_policy:all_nodes response_policy:all_succeeded'],
  'SMEMBERS': ['readonly nondeterministic_output_order',[1,'range',0,1,0]],
  'SMISMEMBER': ['readonly',[1,'range',0,1,0]],
  'SMOVE': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'SORT': ['write',[1,'range',0,1,0]],
  'SORT_RO': ['readonly',[1,'range',0,1,0]],
  'SPOP': ['write nondeterministic_output',[1,'range',0,1,0]],
  'SPUBLISH': ['channels',[1,'range',0,1,0]],
  'SRANDMEMBER': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'SREM': ['write',[1,'range',0,1,0]],
  'SSCAN': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'SSUBSCRIBE': ['channels',[1,'range',-1,1,0]],
  'STRLEN': ['readonly',[1,'range',0,1,0]],
  'SUBSCRIBE': [''],
  'SUBSTR': ['readonly',[1,'range',0,1,0]],
  'SUNION': ['readonly nondeterministic_output_order',[1,'range',-1,1,0]],
  'SUNIONSTORE': ['write',[1,'range',0,1,0],[2,'range',-1,1,0]],
  'SUNSUBSCRIBE': ['channels',[1,'range',-1,1,0]],
  'SWAPDB': ['write'],
  'SYNC': [''],
  'TIME': ['nondeterministic_output'],
  'TOUCH': ['readonly request_policy:multi_shard response_policy:agg_sum',[1,'range',-1,1,0]],
  'TTL': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'TYPE': ['readonly',[1,'range',0,1,0]],
  'UNLINK': ['write request_policy:multi_shard response_policy:agg_sum',[1,'range',-1,1,0]],
  'UNSUBSCRIBE': [''],
  'UNWATCH': [''],
  'VADD': ['write',[1,'range',0,1,0]],
  'VCARD': ['readonly',[1,'range',0,1,0]],
  'VDIM': ['readonly',[1,'range',0,1,0]],
  'VEMB': ['readonly',[1,'range',0,1,0]],
  'VGETATTR': ['readonly',[1,'range',0,1,0]],
  'VINFO': ['readonly',[1,'range',0,1,0]],
  'VISMEMBER': ['readonly',[1,'range',0,1,0]],
  'VLINKS': ['readonly',[1,'range',0,1,0]],
  'VRANDMEMBER': ['readonly',[1,'range',0,1,0]],
  'VREM': ['write',[1,'range',0,1,0]],
  'VSETATTR': ['write',[1,'range',0,1,0]],
  'VSIM': ['readonly',[1,'range',0,1,0]],
  'WAIT': ['blocking request_policy:all_shards response_policy:agg_min'],
  'WAITAOF': ['blocking request_policy:all_shards response_policy:agg_min'],
  'WATCH': ['',[1,'range',-1,1,0]],
  'XACK': ['write',[1,'range',0,1,0]],
  'XADD': ['write nondeterministic_output',[1,'range',0,1,0]],
  'XAUTOCLAIM': ['write nondeterministic_output',[1,'range',0,1,0]],
  'XCLAIM': ['write nondeterministic_output',[1,'range',0,1,0]],
  'XDEL': ['write',[1,'range',0,1,0]],
  'XGROUP': ['container'],
  'XGROUP CREATE': ['write',[2,'range',0,1,0]],
  'XGROUP CREATECONSUMER': ['write',[2,'range',0,1,0]],
  'XGROUP DELCONSUMER': ['write',[2,'range',0,1,0]],
  'XGROUP DESTROY': ['write',[2,'range',0,1,0]],
  'XGROUP HELP': [''],
  'XGROUP SETID': ['write',[2,'range',0,1,0]],
  'XINFO': ['container'],
  'XINFO CONSUMERS': ['readonly nondeterministic_output',[2,'range',0,1,0]],
  'XINFO GROUPS': ['readonly',[2,'range',0,1,0]],
  'XINFO HELP': [''],
  'XINFO STREAM': ['readonly',[2,'range',0,1,0]],
  'XLEN': ['readonly',[1,'range',0,1,0]],
  'XPENDING': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'XRANGE': ['readonly',[1,'range',0,1,0]],
  'XREAD': ['readonly blocking',[['STREAMS',1],'range',-1,1,2]],
  'XREADGROUP': ['write blocking',[['STREAMS',4],'range',-1,1,2]],
  'XREVRANGE': ['readonly',[1,'range',0,1,0]],
  'XSETID': ['write',[1,'range',0,1,0]],
  'XTRIM': ['write nondeterministic_output',[1,'range',0,1,0]],
  'ZADD': ['write',[1,'range',0,1,0]],
  'ZCARD': ['readonly',[1,'range',0,1,0]],
  'ZCOUNT': ['readonly',[1,'range',0,1,0]],
  'ZDIFF': ['readonly',[1,'keynum',0,1,1]],
  'ZDIFFSTORE': ['write',[1,'range',0,1,0],[2,'keynum',0,1,1]],
  'ZINCRBY': ['write',[1,'range',0,1,0]],
  'ZINTER': ['readonly',[1,'keynum',0,1,1]],
  'ZINTERCARD': ['readonly',[1,'keynum',0,1,1]],
  'ZINTERSTORE': ['write',[1,'range',0,1,0],[2,'keynum',0,1,1]],
  'ZLEXCOUNT': ['readonly',[1,'range',0,1,0]],
  'ZMPOP': ['write',[1,'keynum',0,1,1]],
  'ZMSCORE': ['readonly',[1,'range',0,1,0]],
  'ZPOPMAX': ['write',[1,'range',0,1,0]],
  'ZPOPMIN': ['write',[1,'range',0,1,0]],
  'ZRANDMEMBER': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'ZRANGE': ['readonly',[1,'range',0,1,0]],
  'ZRANGEBYLEX': ['readonly',[1,'range',0,1,0]],
  'ZRANGEBYSCORE': ['readonly',[1,'range',0,1,0]],
  'ZRANGESTORE': ['write',[1,'range',0,1,0],[2,'range',0,1,0]],
  'ZRANK': ['readonly',[1,'range',0,1,0]],
  'ZREM': ['write',[1,'range',0,1,0]],
  'ZREMRANGEBYLEX': ['write',[1,'range',0,1,0]],
  'ZREMRANGEBYRANK': ['write',[1,'range',0,1,0]],
  'ZREMRANGEBYSCORE': ['write',[1,'range',0,1,0]],
  'ZREVRANGE': ['readonly',[1,'range',0,1,0]],
  'ZREVRANGEBYLEX': ['readonly',[1,'range',0,1,0]],
  'ZREVRANGEBYSCORE': ['readonly',[1,'range',0,1,0]],
  'ZREVRANK': ['readonly',[1,'range',0,1,0]],
  'ZSCAN': ['readonly nondeterministic_output',[1,'range',0,1,0]],
  'ZSCORE': ['readonly',[1,'range',0,1,0]],
  'ZUNION': ['readonly',[1,'keynum',0,1,1]],
  'ZUNIONSTORE': ['write',[1,'range',0,1,0],[2,'keynum',0,1,1]],
};
