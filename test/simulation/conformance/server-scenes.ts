import { UNLISTED_COMMAND } from '../models/data-commands.js';
import { LIMITED_USER } from '../models/dispatch.js';
import { SCRIPTS } from '../models/scripts.js';
import type { Conversation } from './conversation.js';
import { OUTPUT_LIMIT, PASSWORD, type Rig } from './rig.js';
import { entries, fields, type Scene, type Transcript, verdict, withoutFigures } from './transcript.js';

const HELLO = entries('proto', 'mode', 'role');
const SESSION = fields(
  'id?',
  'addr?',
  'name',
  'age?',
  'idle?',
  'flags',
  'db',
  'qbuf',
  'argv-mem',
  'obl',
  'oll',
  'omem',
  'resp',
);
const STREAM = ['master_replid?', 'master_replid2?', 'master_repl_offset?'];

export const evaluate = (name: keyof typeof SCRIPTS, key: string, argument = 'x'): string[] => [
  name === 'peek' ? 'EVAL_RO' : 'EVAL',
  SCRIPTS[name].lua,
  '1',
  key,
  argument,
];

async function login(rig: Rig, protocol: 2 | 3, node = 0): Promise<Conversation> {
  const conversation = await rig.open(node);
  await conversation.ask(`HELLO ${protocol} AUTH default ${PASSWORD}`);
  return conversation;
}

/** Sends a command that blocks, and gives the connection's id once it has. */
export async function block(blocked: Conversation, watcher: Conversation, command: string): Promise<string> {
  const id = String(await blocked.ask('CLIENT ID')).slice(1);
  blocked.send(command);
  await watcher.until(`CLIENT LIST ID ${id}`, /flags=b/);
  return id;
}

/** Which of the commands that the client sends get through in the server's present state. */
export async function tryEverything(t: Transcript, talk: Conversation): Promise<void> {
  await t.askEach(talk, 'PING', 'GET {b}:none', 'SET {b}:any 1');
  const commands = [
    'HELLO, HELLO 3, AUTH nobody nothing, ROLE, INFO replication, ASKING',
    ...(t.isValkey9 ? [] : ['SELECT 0, CLIENT ID, CLIENT SETNAME x']),
    'CLIENT TRACKING OFF, CLIENT UNBLOCK 999999, CLIENT LIST ID 999999, COMMAND INFO nothing',
    'PTTL {b}:none, BLPOP {b}:none 0.01, WAIT 0 1, PUBLISH c m, SPUBLISH {b}:c m, SUBSCRIBE c, UNSUBSCRIBE c',
    'PSUBSCRIBE c*, PUNSUBSCRIBE c*, SSUBSCRIBE {b}:c, SUNSUBSCRIBE {b}:c, WATCH {b}:any, UNWATCH, SCRIPT FLUSH',
    `EVALSHA ${SCRIPTS.append.sha} 1 {b}:any x`,
  ];
  for (const command of commands.join(', ').split(', ')) await t.ask(talk, command, verdict);
  // Later versions describe the cluster while they load, and Valkey takes READONLY outside a cluster.
  const sinceChanged = ['CLUSTER SLOTS', 'CLUSTER NODES', 'CLUSTER MYID', 'READONLY', 'READWRITE'];
  for (const command of t.isRedis70 ? sinceChanged : []) await t.ask(talk, command, verdict);
  await t.askEach(talk, 'MULTI', 'EXEC', 'MULTI', 'SET {b}:any 1', 'EXEC');
}

function underEitherProtocol(protocol: 2 | 3): Record<string, Scene> {
  const [text, list, queue] = ['text', 'list', 'queue'].map((name) => `${name}${protocol}`) as [string, string, string];
  const scenes: Record<string, Scene> = {
    async data(t, rig) {
      const talk = await login(rig, protocol);
      await t.askEach(talk, `GET ${text}`, `GETRANGE ${text} 0 7000010`, `PTTL ${text}`, `SET ${text} one`);
      await t.askEach(talk, `GET ${text}`, `GETRANGE ${text} 0 -1`, `PTTL ${text}`, `${UNLISTED_COMMAND} ${text} two`);
      await t.askEach(talk, `LRANGE ${list} 0 9`, `RPUSH ${list} a`, `RPUSH ${list} b`, `LRANGE ${list} 0 7000010`);
      await t.askEach(talk, `BLPOP ${list} 0`, `BLPOP ${queue} 0.01`, 'WAIT 1 0', 'WAIT 2 1', `SET ${text} x PX 50000`);
      await t.ask(talk, `PTTL ${text}`, withoutFigures);
      await t.askEach(talk, `SET ${text} x PX 1`, 'NONSENSE a b', 'PING', 'PING word', 'SELECT 0');
      await talk.until(`PTTL ${text}`, /-2/);
      await t.askEach(talk, `COMMAND INFO ${UNLISTED_COMMAND}`, 'COMMAND INFO nothing', 'CLUSTER SLOTS', 'ASKING');
    },
    async reports(t, rig) {
      const [primary, replica] = [await login(rig, protocol), await login(rig, protocol, 1)];
      for (const talk of [primary, replica]) {
        await t.ask(talk, 'HELLO', HELLO);
        await t.ask(talk, 'ROLE', withoutFigures);
        await t.ask(talk, 'INFO server', fields('redis_version?', 'run_id?', 'tcp_port'));
        await t.ask(talk, 'INFO cluster', fields('cluster_enabled'));
      }
      await t.ask(primary, 'INFO replication', fields('role', 'connected_slaves', 'slave0', ...STREAM));
      const following = ['master_host', 'master_port', 'master_link_status', 'master_sync_in_progress'];
      await t.ask(replica, 'INFO replication', fields('role', ...following, 'slave_repl_offset?', ...STREAM));
    },
    async transactions(t, rig) {
      const [talk, other] = [await login(rig, protocol), await login(rig, protocol)];
      await t.askEach(talk, 'EXEC', 'MULTI', 'DISCARD', 'MULTI', `SET ${text} 1`, `GET ${text}`, 'EXEC');
      await t.askEach(talk, 'MULTI', 'NONSENSE', `SET ${text} 2`, 'EXEC', `WATCH ${text}`);
      await other.ask(`SET ${text} 3`);
      await t.askEach(talk, 'MULTI', `SET ${text} 4`, 'EXEC', `WATCH ${text}`, 'UNWATCH');
      await other.ask(`SET ${text} 5`);
      await t.askEach(talk, 'MULTI', `GET ${text}`, 'EXEC');
    },
    async blocking(t, rig) {
      const [talk, other] = [await login(rig, protocol), await login(rig, protocol)];
      await talk.ask('CLIENT SETNAME worker');
      for (const ending of [`RPUSH ${queue} job`, 'CLIENT UNBLOCK ID', 'CLIENT UNBLOCK ID ERROR']) {
        const id = await block(talk, other, `BLPOP ${queue} 0`);
        t.note('blocked', SESSION(await other.ask(`CLIENT LIST ID 999999 ${id}`)));
        talk.sendEmptyLine();
        await other.until(`CLIENT LIST ID ${id}`, / qbuf=2 /);
        t.note(ending, await other.ask(ending.replace('ID', id)));
        await t.hear(talk, 'the pop');
        t.note('unblocked', SESSION(await other.ask(`CLIENT LIST ID ${id}`)));
      }
      await t.askEach(other, 'CLIENT LIST ID 999999', 'CLIENT UNBLOCK 999999', `LRANGE ${queue} 0 -1`);
    },
    async subscriptions(t, rig) {
      const [talk, other, onReplica] = [
        await login(rig, protocol),
        await login(rig, protocol),
        await login(rig, protocol, 1),
      ];
      await t.askEach(talk, `SUBSCRIBE ${text}`, `PSUBSCRIBE ${text}*`, `SSUBSCRIBE ${text}`, 'PING', 'GET none');
      await t.ask(onReplica, `SUBSCRIBE ${text}`);
      await t.askEach(other, `PUBLISH ${text} one`, `SPUBLISH ${text} two`);
      for (const listener of [talk, talk, talk, onReplica]) await t.hear(listener, 'a message');
      await t.askEach(talk, `UNSUBSCRIBE ${text}`, `SUNSUBSCRIBE ${text}`, `PUNSUBSCRIBE ${text}*`, 'UNSUBSCRIBE none');
    },
    async scripts(t, rig) {
      const [talk, replica] = [await login(rig, protocol), await login(rig, protocol, 1)];
      const byHash = `EVALSHA ${SCRIPTS.append.sha} 1 ${list} y`;
      await t.askEach(talk, evaluate('append', list), byHash, evaluate('peek', list, '9'), evaluate('announce', list));
      await t.askEach(talk, 'SCRIPT FLUSH', 'SCRIPT KILL');
      // Valkey 8 has dropped the advice after the code.
      await t.ask(talk, byHash, t.isRedis70 ? undefined : verdict);
      const listener = await login(rig, protocol, 1);
      await listener.ask('SUBSCRIBE audit');
      await t.askEach(replica, evaluate('append', list), evaluate('announce', list, 'half'));
      while (!String(await listener.next()).endsWith('$half'));
      await t.askEach(replica, `SET ${text} 1`, `BLPOP ${queue} 0`, 'MULTI', `SET ${text} 1`, 'EXEC');
      await t.ask(replica, 'WAIT 1 1', verdict);
    },
  };
  return Object.fromEntries(Object.entries(scenes).map(([name, scene]) => [`${name} under RESP${protocol}`, scene]));
}

/** In order, on one primary and its replica. The last swaps their roles. */
export const serverScenes: Record<string, Scene> = {
  ...underEitherProtocol(2),
  ...underEitherProtocol(3),
  async 'logging in'(t, rig) {
    const talk = await rig.open(0);
    await t.askEach(talk, 'PING', 'CLIENT ID', 'HELLO 4', 'AUTH wrong', 'HELLO 3 AUTH default wrong');
    await t.ask(talk, 'HELLO 3', t.isRedis70 ? undefined : verdict);
    await t.askEach(talk, `AUTH ${PASSWORD}`, `AUTH ${LIMITED_USER} ${PASSWORD}`, 'COMMAND INFO get');
    await t.ask(talk, `HELLO 3 AUTH default ${PASSWORD} SETNAME me`, HELLO);
    await t.ask(talk, 'CLIENT ID', withoutFigures);
    if (t.isRedis70) await t.ask(talk, 'CLIENT SETINFO LIB-NAME slotwise');
  },
  async tracking(t, rig) {
    const [talk, other] = [await login(rig, 3), await login(rig, 3)];
    await t.askEach(talk, 'CLIENT TRACKING ON', 'GET tracked');
    await t.askEach(other, 'SET tracked 1', 'SET tracked 2');
    await t.hear(talk, "another's write");
    await t.askEach(talk, 'PTTL tracked', 'SET tracked 3 PX 500');
    await t.hear(talk, 'its own write');
    await t.ask(talk, 'GET tracked');
    await t.hear(talk, 'the expiry');
  },
  async 'a script that runs away'(t, rig) {
    const [talk, other] = [await login(rig, 3), await login(rig, 3)];
    talk.send(evaluate('spin', 'any'));
    await other.until('PING', /BUSY/);
    await tryEverything(t, other);
    await t.ask(await login(rig, 2), 'SCRIPT KILL');
    await t.hear(talk, 'the script');
  },
  async loading(t, rig) {
    const talk = await login(rig, 3);
    const finish = await rig.load(0);
    await tryEverything(t, talk);
    await finish();
  },
  async 'a full server'(t, rig) {
    const empty = await rig.fill(0);
    const talk = await rig.open(0);
    await t.hear(talk, 'the greeting');
    await t.hear(talk, 'after it');
    await empty();
  },
  async 'a reply over the output limit'(t, rig) {
    const talk = await login(rig, 3);
    await t.askEach(talk, ['SET', 'oversized', 'x'.repeat(3 * OUTPUT_LIMIT)], 'GETRANGE oversized 0 -1');
  },
  async 'a primary that steps down'(t, rig) {
    const [talk, other] = [await login(rig, 3), await login(rig, 3)];
    await block(talk, other, 'BLPOP none 0');
    await rig.failOver();
    await t.hear(talk, 'the pop');
    await t.hear(talk, 'after it');
    await t.ask(other, 'SET any 1');
    await t.ask(other, 'HELLO', HELLO);
  },
};
