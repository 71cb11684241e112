import type { Conversation, Frame } from './conversation.js';
import type { Rig } from './rig.js';
import { block, evaluate, tryEverything } from './server-scenes.js';
import { entries, type Scene, verdict, type View } from './transcript.js';

// Two shards. Node 0 owns {b}, {c} and {f}, node 1 owns {a}, and node 2 is node 0's replica.

/** CLUSTER NODES in a fixed order, without the bus's times and epochs, or what later versions add to the address. */
const nodeTable: View = (frame) => {
  const lines = String(frame)
    .replace(/^[$=](txt:)?/, '')
    .trim()
    .split('\n');
  const kept = lines.map((line) => line.replace(/(@\d+),\S*/, '$1').replace(/ \d+ \d+ \d+ /, ' N N N '));
  return [String(frame)[0]!, ...kept.sort((a, b) => a.slice(40).localeCompare(b.slice(40)))];
};

async function speaking(rig: Rig, protocol: 2 | 3, ...nodes: number[]): Promise<Conversation[]> {
  const conversations = await Promise.all(nodes.map((node) => rig.open(node)));
  for (const conversation of conversations) await conversation.ask(`HELLO ${protocol}`);
  return conversations;
}

export const clusterScenes: Record<string, Scene> = {
  async 'the layout'(t, rig) {
    for (const protocol of [2, 3] as const) {
      for (const talk of await speaking(rig, protocol, 0, 2)) {
        await t.ask(talk, 'HELLO', entries('mode', 'role'));
        await t.askEach(talk, 'CLUSTER MYID', 'CLUSTER SLOTS', 'SELECT 1', 'AUTH unneeded');
        await t.ask(talk, 'CLUSTER NODES', nodeTable);
      }
    }
  },
  async redirects(t, rig) {
    const [primary, replica] = (await speaking(rig, 3, 0, 2)) as [Conversation, Conversation];
    await t.askEach(primary, 'GET {a}:k', 'SSUBSCRIBE {a}:c', 'WATCH {a}:k', 'WATCH {b}:k {c}:k');
    // Redis 8.6 no longer redirects this one.
    if (t.isRedis70) await t.ask(primary, 'SUNSUBSCRIBE {a}:c');
    await t.askEach(primary, 'MULTI', 'SET {a}:k 1', 'EXEC', 'MULTI', 'SET {b}:k 1', 'SET {c}:k 1', 'EXEC');
    await t.askEach(replica, 'GET {b}:k', evaluate('append', '{b}:l'), 'SSUBSCRIBE {b}:c', 'READONLY', 'GET {b}:k');
    await t.askEach(replica, 'SET {b}:k 1', evaluate('peek', '{b}:l', '9'), 'GET {a}:k', 'READWRITE', 'GET {b}:k');
    if (!t.isValkey9) await t.askEach(replica, 'READONLY', evaluate('append', '{b}:l'));
  },
  async 'a slot that moves'(t, rig) {
    const talks = await speaking(rig, 3, 0, 1, 0, 0);
    const [source, target, worker, listener] = talks as [Conversation, Conversation, Conversation, Conversation];
    await source.ask('SET {f}:old 1');
    await listener.ask('SSUBSCRIBE {f}:c');
    await block(worker, source, 'BLPOP {f}:queue 0');
    const { finish } = await rig.beginMove('{f}');
    const both = ['MULTI', 'SET {f}:old 2', 'SET {f}:new 2', 'EXEC'];
    await t.askEach(source, 'GET {f}:old', 'GET {f}:new', 'BLPOP {f}:queue 0', 'WATCH {f}:old {f}:new');
    await t.askEach(source, ...(t.isValkey9 ? ['UNWATCH'] : both));
    await t.askEach(source, 'SPUBLISH {f}:other m', evaluate('append', '{f}:list'));
    await t.askEach(target, 'GET {f}:new', 'ASKING', 'GET {f}:new', 'GET {f}:new', 'ASKING', ...both);
    await t.askEach(target, 'ASKING', 'MULTI', 'SET {f}:new 3', 'GET {f}:new', 'EXEC', 'GET {f}:new');
    for (const talk of [source, target]) await t.ask(talk, 'CLUSTER NODES', nodeTable);
    await finish();
    await t.hear(worker, 'the pop');
    await t.hear(listener, 'the subscription');
    await t.askEach(source, 'GET {f}:old', 'CLUSTER SLOTS');
    await t.ask(target, 'GET {f}:old');
  },
  async 'a cluster that is down'(t, rig) {
    const [talk, worker] = (await speaking(rig, 3, 0, 0)) as [Conversation, Conversation];
    for (const allowsReads of [false, true]) {
      await block(worker, talk, 'BLPOP {b}:queue 0');
      const recover = await rig.goDown(allowsReads);
      await t.hear(worker, 'the pop');
      await t.askEach(talk, 'GET {b}:none', 'SET {b}:k 1', 'GET {a}:k', 'SPUBLISH {b}:other m', 'PING');
      await t.askEach(
        talk,
        'MULTI',
        'SET {b}:k 1',
        'EXEC',
        evaluate('peek', '{b}:l', '9'),
        evaluate('append', '{b}:l'),
      );
      await recover();
    }
  },
  async 'a node that is busy'(t, rig) {
    const [talk, other] = (await speaking(rig, 3, 0, 0)) as [Conversation, Conversation];
    talk.send(evaluate('spin', '{b}:any'));
    await other.until('PING', /BUSY/);
    await t.ask(other, 'GET {a}:k');
    await t.ask(other, 'CLUSTER SLOTS', verdict);
    await t.ask(other, 'SCRIPT KILL');
    await talk.next();
  },
  async 'a node that is loading'(t, rig) {
    const [talk] = (await speaking(rig, 3, 0)) as [Conversation];
    const finish = await rig.load(0);
    await tryEverything(t, talk);
    await finish();
  },
  async 'a full node'(t, rig) {
    const empty = await rig.fill(1);
    await t.hear(await rig.open(1), 'the greeting');
    await empty();
  },
  async 'a member without an address'(t, rig) {
    const [talk] = (await speaking(rig, 3, 0)) as [Conversation];
    await rig.resetReplica();
    // Whether it also counts as failed is a matter of timing.
    const line = (nodeTable(await talk.ask('CLUSTER NODES')) as Frame[]).find((each) => each.includes('noaddr'));
    t.note('its line', String(line).replace(/,fail\??/, ''));
  },
};
