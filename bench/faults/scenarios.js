// Each scenario gives { text }: what one client did.
import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';
import { now, whenTrue } from './clock.js';

const PATIENCE_MS = 15_000;
// Longer than any client's default timeout.
const SETTLE_MS = 6000;
const CLUSTER = { cluster: true };

const number = (value) => value.toLocaleString('en-US');
const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);
const range = (count) => Array.from({ length: count }, (_, at) => at);

async function finish(ask) {
  await ask('stop');
  await whenTrue(async () => (await ask('pending')) === 0, SETTLE_MS, 100);
  const calls = await ask('calls');
  const failed = calls.filter(({ ok }) => ok === false);
  const hung = calls.filter(({ ok }) => ok === undefined);
  const hanging = hung.length > 0 ? `, ${number(hung.length)} hang` : '';
  return { calls, failed, hung, tally: `${number(failed.length)} of ${number(calls.length)} calls failed${hanging}` };
}

/** How long after `since` a call made after `struckAt` first succeeded. */
async function recovery(ask, struckAt, since, event) {
  await whenTrue(async () => (await ask('backAt', struckAt)) < Infinity, PATIENCE_MS, 250);
  const delay = Math.max((await ask('backAt', struckAt)) - since, 0);
  const text = delay === Infinity ? `not back in ${PATIENCE_MS / 1000} s` : `back ${duration(delay)} after ${event}`;
  return { text };
}

async function promotion(check) {
  const time = await whenTrue(check, 40_000, 5);
  if (time === undefined) throw new Error('the servers did not fail over');
  return time;
}

async function lostReplies(stage) {
  const { node } = await stage.deploy(startServer());
  const proxy = await stage.proxy(node);
  const ask = await stage.client(proxy, {}, ['warm']);
  proxy.dropReplies();
  const keys = range(100).map((at) => `n${at}`);
  await ask(
    'burst',
    keys.flatMap((key) => [
      ['incr', key],
      ['get', key],
    ]),
  );
  await whenTrue(async () => (await node.call('DBSIZE')) === 100, PATIENCE_MS, 5);
  proxy.cut();
  const { calls } = await finish(ask);
  const twice = (await node.call('MGET', ...keys)).filter((value) => value > 1).length;
  const answered = calls.filter(({ command, ok }) => command === 'get' && ok).length;
  return { text: `${twice} INCR ran twice, ${answered} GET answered` };
}

async function slotMoves(stage) {
  const cluster = await stage.deploy(startCluster());
  const keys = range(8).map((at) => `{moving}${at}`);
  const ask = await stage.client(cluster.nodes[0], CLUSTER, keys);
  await ask('start', keys, 1);
  for (const _ of range(12)) {
    await sleep(100);
    const move = await cluster.beginMove('moving');
    while ((await move.moveKeys(2)) > 0) await sleep(10);
    await move.finish();
  }
  const { tally } = await finish(ask);
  const owner = await cluster.ownerOf('moving');
  let breaks = 0;
  for (const key of keys) {
    const list = (await owner.call('LRANGE', key, 0, -1)).map(Number);
    breaks += list.filter((value, at) => value <= list[at - 1]).length;
  }
  return { text: `${number(breaks)} order breaks; ${tally}` };
}

const clusterLoss = (fault) => async (stage) => {
  const cluster = await stage.deploy(startCluster({ replicas: 1 }));
  const victim = await cluster.ownerOf('list');
  const [replica] = await cluster.replicas(victim);
  const seed = (await cluster.primaries()).find((node) => node !== victim);
  const ask = await stage.client(seed, CLUSTER, ['list']);
  await ask('start', ['list'], 20);
  await sleep(500);
  await victim[fault]();
  const struckAt = now();
  const promotedAt = await promotion(async () => (await replica.call('ROLE'))[0] === 'master');
  const { text } = await recovery(ask, struckAt, promotedAt, 'promotion');
  const { tally } = await finish(ask);
  return { text: `${text}; ${tally}` };
};

async function onSentinel(stage, gap) {
  const group = await stage.deploy(startSentinel());
  const old = await group.primary();
  const ask = await stage.client(group.sentinels[0], { master: group.master }, ['list']);
  await ask('start', ['list'], gap);
  await sleep(500);
  const named = () =>
    promotion(async () => {
      const questions = group.sentinels.map((each) => each.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', group.master));
      return (await Promise.all(questions)).some(([, port]) => Number(port) !== old.port);
    });
  return { group, old, ask, named };
}

async function sentinelFreeze(stage) {
  const { old, ask, named } = await onSentinel(stage, 20);
  await old.freeze();
  const { text } = await recovery(ask, now(), await named(), 'that');
  const { tally } = await finish(ask);
  return { text: `${text}; ${tally}` };
}

async function plannedFailover(stage) {
  const { group, old, ask, named } = await onSentinel(stage, 1);
  await group.sentinels[0].call('SENTINEL', 'FAILOVER', group.master);
  await named();
  // The sentinels demote the old primary in their own time. They also cut its connections then, ours included.
  await promotion(async () => (await old.call('ROLE').catch(() => []))[0] === 'slave');
  await sleep(1000);
  const { calls, tally } = await finish(ask);
  const stored = new Set((await (await group.primary()).call('LRANGE', 'list', 0, -1)).map(Number));
  const lost = calls.filter((call) => call.ok && !stored.has(call.number)).length;
  return { text: `${number(lost)} acknowledged writes lost; ${tally}` };
}

async function silentConnection(stage) {
  const proxy = await stage.proxy((await stage.deploy(startServer())).node);
  const ask = await stage.client(proxy, {}, ['list']);
  await ask('start', ['list'], 20);
  await sleep(500);
  proxy.dropRequests();
  proxy.dropReplies();
  const struckAt = now();
  const { text } = await recovery(ask, struckAt, struckAt, 'the fault');
  return { text };
}

export const SCENARIOS = [
  {
    id: 'lost-replies',
    fault: 'Replies to 100 INCR and 100 GET are lost, then the connection is cut',
    run: lostReplies,
  },
  {
    id: 'slot-moves',
    fault: 'Unawaited RPUSHes to 8 lists while their slot moves 12 times',
    run: slotMoves,
  },
  {
    id: 'cluster-kill',
    fault: 'Cluster primary killed',
    run: clusterLoss('kill'),
  },
  {
    id: 'cluster-freeze',
    fault: 'Cluster primary frozen',
    run: clusterLoss('freeze'),
  },
  {
    id: 'sentinel-freeze',
    fault: 'Sentinel primary frozen, and a sentinel names the new one',
    run: sentinelFreeze,
    sentinel: true,
  },
  {
    id: 'sentinel-failover',
    fault: '`SENTINEL FAILOVER` under a write a millisecond',
    run: plannedFailover,
    sentinel: true,
  },
  {
    id: 'silent-connection',
    fault: 'The connection goes silent while the server is fine',
    run: silentConnection,
  },
];
