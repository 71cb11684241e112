// The deployment that both clients play on, in turns: the same data before each turn, and what is stored after it.
import { connect } from 'slotwise';
import type { Deployment } from 'slotwise/testing';
import { LIBRARY, REFLECT } from './grammar.js';
import { TAGS } from './steps.js';

const DATA = `
  SET text hello; SET counter 10; SET huge 9007199254740993; HSET hash a 1 b two n 5; RPUSH list a b c a 7
  SADD set a b c; SADD set2 b ü; ZADD zset 1 a 2.5 b 3 c; ZADD zset2 0.1 b; PFADD sketch a b
  GEOADD places 13.361389 38.115556 a 15.087269 37.502669 b; SADD lone a; HSET loneHash a 1; ZADD loneZset 1.5 a
  XADD stream 1-1 a 1; XADD stream 2-1 b 2 c 3; XADD stream 3-1 a 4; SET weight:a 2; SET weight:b 1`;

const FILL = `
  local prefix, data = KEYS[1], ARGV[1]
  for line in data:gmatch('[^;\\n]+') do
    local words = {}
    for word in line:gmatch('[^ ]+') do words[#words + 1] = word end
    words[2] = prefix .. words[2]
    redis.call(unpack(words))
  end
  redis.call('XGROUP', 'CREATE', prefix .. 'stream', 'workers', 0)
  redis.call('XREADGROUP', 'GROUP', 'workers', 'a', 'COUNT', 2, 'STREAMS', prefix .. 'stream', '>')
  for _, key in ipairs({'vectors', 'loneVectors'}) do redis.pcall('VADD', prefix .. key, 'VALUES', 2, 1, 2, 'a', 'NOQUANT') end`;

// One line a key: its name, its rough time to live, and its value.
const READ = `
  local function show(value)
    if type(value) ~= 'table' then
      return (tostring(value):gsub('[^!-~]', function(c) return string.format('\\\\x%02x', c:byte()) end))
    end
    local parts = {}
    for at, item in ipairs(value) do parts[at] = show(item) end
    return '[' .. table.concat(parts, ' ') .. ']'
  end
  local read = {
    string = function(key) return redis.call('GET', key) end,
    list = function(key) return redis.call('LRANGE', key, 0, -1) end,
    set = function(key) local members = redis.call('SMEMBERS', key); table.sort(members); return members end,
    zset = function(key) return redis.call('ZRANGE', key, 0, -1, 'WITHSCORES') end,
    hash = function(key) return {redis.call('HGETALL', key)} end,
    stream = function(key) return {redis.call('XRANGE', key, '-', '+'), redis.call('XINFO', 'GROUPS', key)} end,
    vectorset = function(key) return redis.call('VCARD', key) end,
  }
  local lines = {}
  for db = 0, ARGV[1] - 1 do
    redis.call('SELECT', db)
    for _, key in ipairs(redis.call('KEYS', '*')) do
      local ttl = string.format('%.1e', redis.call('TTL', key))
      lines[#lines + 1] = 'db' .. db .. ' ' .. show({key, ttl, read[redis.call('TYPE', key).ok](key)})
    end
  end
  return lines`;

export type Stage = Awaited<ReturnType<typeof stageOn>>;

export async function stageOn(deployment: Deployment, cluster: boolean) {
  const { nodes } = deployment;
  const { host, port } = nodes[0];
  const owners = cluster ? await Promise.all(TAGS.map((tag) => deployment.ownerOf(tag))) : nodes;

  const redis = await connect(deployment.options);
  await redis.set('sample', 'restored');
  const dumped = await redis.withOptions({ strings: 'buffer' }).dump('sample');
  await redis.close();

  return {
    cluster,
    nodes,
    host,
    port,
    /** A payload for RESTORE. */
    dumped,

    async reset({ keyPrefix = '', db = 0 }) {
      const clear = [
        ['FLUSHALL'],
        ['SCRIPT', 'FLUSH'],
        ['SCRIPT', 'LOAD', REFLECT],
        ['FUNCTION', 'LOAD', 'REPLACE', LIBRARY],
        ['ACL', 'DELUSER', 'guest'],
      ];
      await Promise.all([
        ...nodes.flatMap((node) => clear.map((command) => node.call(...command))),
        ...owners.map((node, at) =>
          node.call('EVAL', `redis.call('SELECT', ${db})${FILL}`, 1, keyPrefix + (cluster ? TAGS[at] : ''), DATA),
        ),
      ]);
    },

    async contents(): Promise<string[]> {
      const lines = await Promise.all(nodes.map((node) => node.call('EVAL', READ, 0, cluster ? 1 : 3)));
      return lines.flat().sort();
    },
  };
}
