import { createHash } from 'node:crypto';
import { errorOf, OK, type Reply } from '../world/resp.js';
import type { Command, Commands, Invocation } from './command.js';
import { READONLY } from './dispatch.js';

type Call = (...args: string[]) => Reply;

interface KnownScript {
  readonly lua: string;
  readonly sha: string;
  /** What the Lua does. Undefined for a script that never ends. */
  readonly body: ((call: Call, key: string, argument: string) => Reply) | undefined;
}

function known(lua: string, body?: KnownScript['body']): KnownScript {
  return { lua, sha: createHash('sha1').update(lua).digest('hex'), body };
}

export const SCRIPTS = {
  append: known("return redis.call('RPUSH', KEYS[1], ARGV[1])", (call, key, item) => call('RPUSH', key, item)),
  heavy: known(`return redis.call('RPUSH', KEYS[1], ARGV[1]) --${'.'.repeat(4096)}`, (call, key, item) =>
    call('RPUSH', key, item),
  ),
  peek: known("return redis.call('LRANGE', KEYS[1], 0, ARGV[1])", (call, key, last) => call('LRANGE', key, '0', last)),
  announce: known(
    "redis.call('PUBLISH', 'audit', ARGV[1]) return redis.call('RPUSH', KEYS[1], ARGV[1])",
    (call, key, item) => {
      call('PUBLISH', 'audit', item);
      return call('RPUSH', key, item);
    },
  ),
  spin: known('while true do end'),
};

const failure = (text: string, { sha }: KnownScript): Reply => ({
  error: `${text} script: ${sha}, on @user_script:1.`,
});

export const KILLED = failure('ERR Script killed by user with SCRIPT KILL...', SCRIPTS.spin);

function runScript(script: KnownScript, invocation: Invocation): Reply | undefined {
  const { server, session, exchange, args } = invocation;
  if (script.body === undefined) return void server.startRunaway({ caller: { session, exchange }, killable: true });
  const call: Call = (...inner) => {
    const command = server.commands[inner[0]!]!;
    if (command.write && server.replication.primary !== undefined) return failure(READONLY, script);
    if (command.write && server.cluster?.down)
      return failure('ERR Script attempted to execute a write command while the cluster is down and readonly', script);
    return command.run({ ...invocation, args: inner })!;
  };
  const reply = script.body(call, args[3]!, args[4]!);
  // A script whose first call was refused has not run in any sense that matters.
  if (errorOf(reply) !== undefined && !exchange.tookEffect) exchange.ranAt = Infinity;
  return reply;
}

function evaluation(by: 'lua' | 'sha', readOnly: boolean): Command {
  return {
    keys: (args) => args.slice(3, 3 + Number(args[2])),
    ...(!readOnly && { mayReplicate: true }),
    run(invocation) {
      const { server, exchange, args } = invocation;
      const script = Object.values(SCRIPTS).find((each) => each[by] === args[1]);
      if (script === undefined || (by === 'sha' && !server.scripts.has(script.sha))) {
        exchange.ranAt = Infinity;
        return { error: 'NOSCRIPT No matching script. Please use EVAL.' };
      }
      server.scripts.add(script.sha);
      return runScript(script, invocation);
    },
  };
}

const UNKILLABLE =
  'UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script ' +
  'termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.';

export const scriptCommands: Commands = {
  EVAL: evaluation('lua', false),
  EVALSHA: evaluation('sha', false),
  EVAL_RO: evaluation('lua', true),
  EVALSHA_RO: evaluation('sha', true),
  'SCRIPT FLUSH': {
    run({ server }) {
      server.scripts.clear();
      return OK;
    },
  },
  'SCRIPT KILL': {
    whileBusy: true,
    run({ server }) {
      if (server.runaway === undefined) return { error: 'NOTBUSY No scripts in execution right now.' };
      if (!server.runaway.killable) return { error: UNKILLABLE };
      server.endRunaway(server.runaway, KILLED);
      return OK;
    },
  },
};
