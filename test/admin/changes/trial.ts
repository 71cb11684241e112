// One trial: a change runs as a real process under writes, something is killed at one of its steps, the operator
// recovers, and every key is compared.
import { once } from 'node:events';
import { type AddressInfo, connect as dial, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { type ClientOptions, connect } from 'slotwise';
import { locateKey } from 'slotwise/admin';
import type { TestNode } from 'slotwise/testing';
import type { Random } from '../../chaos/random.js';
import { spawnProgram } from '../../cli/support.js';

export type Victim = 'command' | 'source' | 'target';

export interface Stage {
  /** Every server that the command talks to. */
  nodes: readonly TestNode[];
  source: TestNode;
  target: TestNode;
  /** `via` gives the address by which the command is to reach a node. */
  words(via: (node: TestNode) => string): string[];
  /** For the writers. Without it, the deployment serves nobody yet. */
  options?: ClientOptions;
  /** Runs once the keys are stored. */
  prepare?(): Promise<unknown>;
  /** What the operator does, up to a deployment at rest. */
  recover(dead: TestNode | undefined): Promise<void>;
  stop(): Promise<unknown>;
}

const CHANGING =
  /\r\n(SETSLOT|MIGRATE|MIGRATESLOTS|IMPORT|ADDSLOTSRANGE|DELSLOTS|SET-CONFIG-EPOCH|MEET|REPLICATE|FORGET|RESET|FAILOVER|PAUSE|UNPAUSE|REPLICAOF|RESTORE-ASKING|SET|REWRITE|MONITOR|REMOVE)\r\n/;
const PEEKING = /IMPORTING[^]*COUNTKEYSINSLOT[^]*STABLE/;

/** A proxy that hands each write of changing commands to `onStep`, with the function that lets it through. */
async function tap(node: TestNode, onStep: (name: string, pass: () => void) => Promise<void>) {
  const server = createServer((client) => {
    const upstream = dial(node.port, node.host).setNoDelay(true);
    upstream.pipe(client.setNoDelay(true));
    let turn = Promise.resolve();
    client.on('data', (chunk: Buffer) => {
      const text = chunk.toString('latin1');
      // A search for hidden keys is hundreds of writes that leave nothing behind.
      const name = chunk.length > 4000 && PEEKING.test(text) ? undefined : CHANGING.exec(text)?.[1];
      const pass = () => void upstream.write(chunk);
      turn = turn.then(() => (name ? onStep(name, pass) : pass()));
    });
    client.on('error', () => {}).on('close', () => void turn.then(() => upstream.end()));
    upstream.on('error', () => {}).on('close', () => client.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** Stores keys of several types under each tag, and keeps writing to others. */
async function startLedger(stage: Stage, tags: string[], counting: boolean) {
  const redis = await connect({ ...stage.options, timeout: '20s' });
  const names = (kind: string, count: number) =>
    tags.flatMap((tag) => Array.from({ length: count }, (_, at) => `{${tag}}${kind}${at}`));
  const [texts, hashes] = [names('text', 110), names('hash', 10)];
  await Promise.all(texts.map((key) => redis.set(key, key, { ex: 3600 })));
  await Promise.all(hashes.map((key) => redis.hset(key, { key })));
  const databases = await stage.source.call<string[]>('CONFIG', 'GET', 'cluster-databases');
  const numbered = Number(databases[1]) > 1 && !!stage.options!.cluster;
  const inDatabase = async (key: string, command: string, ...args: string[]) => {
    const [host, port] = (await locateKey(redis, key)).primary!.split(':');
    const direct = await connect({ host, port: Number(port), cluster: false, database: 1 });
    return direct.call(command, key, ...args).finally(() => direct.destroy());
  };
  for (const key of numbered ? names('other', 1) : []) await inDatabase(key, 'SET', key);

  // A write that fails may or may not have run.
  const bounds = new Map(names('live', 20).map((key) => [key, { least: 0, most: 0 }]));
  const wrong: string[] = [];
  let running = false;
  let writers: Promise<void>[] = [];
  const write = async (key: string, bound: { least: number; most: number }) => {
    const next = ++bound.most;
    const brief = redis.withOptions({ timeout: '1s' });
    const value = await (counting ? brief.incr(key) : brief.set(key, next).then(() => next)).catch(() => undefined);
    if (value === undefined) return;
    if (value <= bound.least || value > bound.most) wrong.push(`${key} went from ${bound.least} to ${value}`);
    bound.least = value;
  };
  const ledger = {
    resume() {
      running = true;
      writers = [0, 1, 2].map(async (lane) => {
        const own = [...bounds].filter((_, at) => at % 3 === lane);
        for (let at = 0; running; at++) await write(...own[at % own.length]).then(() => sleep(3));
      });
    },
    async hold() {
      running = false;
      await Promise.all(writers);
    },
    async compare() {
      await ledger.hold();
      await redis.refresh();
      expect(wrong).toEqual([]);
      expect(await redis.mget(texts)).toEqual(texts);
      expect(Math.min(...(await Promise.all(texts.map((key) => redis.ttl(key)))))).toBeGreaterThan(0);
      expect(await Promise.all(hashes.map((key) => redis.hget(key, 'key')))).toEqual(hashes);
      for (const key of numbered ? names('other', 1) : []) expect(await inDatabase(key, 'GET')).toBe(key);
      const values = (await redis.mget([...bounds.keys()])).map(Number);
      const lost = [...bounds].filter(([, { least, most }], at) => values[at] < least || values[at] > most);
      expect(lost).toEqual([]);
      // No copy is left on any other primary.
      await expect.poll(() => redis.dbsize()).toBe(texts.length + hashes.length + values.filter(Boolean).length);
    },
    async stop() {
      await ledger.hold();
      redis.destroy();
    },
  };
  return ledger;
}

/** Replication is asynchronous, so what a dying primary has not passed on is lost whatever the command does. */
async function replicated(nodes: readonly TestNode[]) {
  for (const node of nodes.filter(({ state }) => state === 'running')) {
    const { role, master_repl_offset: end } = await node.info('replication');
    if (role !== 'master') continue;
    for (const other of nodes) {
      const behind = async () => {
        const info = await other.info('replication');
        const follows = info.master_port === String(node.port) && info.master_link_status === 'up';
        return follows && Number(info.slave_repl_offset) < Number(end);
      };
      await expect.poll(behind).toBe(false);
    }
  }
}

/** Gives the command at which it killed, or nothing if the change has fewer steps. */
export async function trial(stage: Stage, tags: string[], victim: Victim, step: number, random: Random) {
  const dead = victim === 'command' ? undefined : stage[victim];
  // Once a Redis source has died, its successor cannot know which keys have moved, and would count from 0.
  const ledger = stage.options && (await startLedger(stage, tags, dead === undefined));
  try {
    await stage.prepare?.();
    let seen = 0;
    let struck: string | undefined;
    let striking = Promise.resolve();
    const early = random.below(2) === 0;
    const strike = async (name: string, pass: () => void) => {
      // The keys of a MIGRATE in flight are such writes too.
      const before = early || (dead && name === 'MIGRATE');
      struck = `${before ? 'before' : 'during'} ${name}`;
      if (dead) await ledger?.hold().then(() => replicated(stage.nodes));
      if (!before) pass();
      if (dead === undefined) return void program.child.kill('SIGKILL');
      await dead.kill();
      taps.get(dead)!.server.close();
      if (before) pass();
      ledger?.resume();
    };
    const onStep = async (name: string, pass: () => void) => {
      if (++seen === step) return (striking = strike(name, pass));
      await striking;
      if (dead || struck === undefined) pass();
    };
    const taps = new Map(await Promise.all(stage.nodes.map(async (node) => [node, await tap(node, onStep)] as const)));
    const map = [...taps].flatMap(([node, { address }]) => ['--map', `${node.address}=${address}`]);
    ledger?.resume();
    const patience = dead ? ['--wait', '3s', '--timeout', '2s'] : [];
    const program = spawnProgram([...stage.words((node) => taps.get(node)!.address), ...map, ...patience]);
    const exit = await program.exit;
    await striking;
    if (struck === undefined && dead === undefined) expect(exit, program.err()).toBe(0);
    try {
      await stage.recover(struck === undefined ? undefined : dead);
      await ledger?.compare();
    } catch (error) {
      const story = `The ${victim} was killed at step ${step}, ${struck}.\n${program.out()}${program.err()}`;
      throw Object.assign(error as Error, { message: `${story}\n${(error as Error).message}` });
    }
    return struck;
  } finally {
    await ledger?.stop();
    await stage.stop();
  }
}
