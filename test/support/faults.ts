import dns from 'node:dns';
import { once } from 'node:events';
import { connect as dial, createServer, type AddressInfo, type Socket } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { connect, keySlot, type Client, type ClientOptions, type SlotwiseError } from 'slotwise';
import type { ClusterDeployment, Deployment, SentinelDeployment, TestNode } from 'slotwise/testing';
import { startProxy, type FaultProxy } from './proxy.js';

/** Longer than any failover takes on a busy machine. */
export const PATIENT = { timeout: '40s' };

/** Deployment options under which no stall of a busy machine starts a failover. */
export function patientDetection(topology: string): object {
  return topology === 'cluster' ? { nodeTimeout: '30s' } : topology === 'sentinel' ? { downAfter: '30s' } : {};
}

/** Stops a deployment or a proxy after the running test. */
export async function temporary<T extends { stop(): Promise<void> }>(starting: Promise<T>): Promise<T> {
  const started = await starting;
  onTestFinished(() => started.stop());
  return started;
}

/** A deployment for the whole suite, which `use` receives before the first test. */
export function shared<T extends Deployment>(start: () => Promise<T>, use: (deployment: T) => void): void {
  let deployment: T;
  beforeAll(async () => use((deployment = await start())));
  afterAll(() => deployment?.stop());
}

/** A client that is destroyed after the running test. */
export async function open(...options: ClientOptions[]): Promise<Client> {
  const client = await connect(Object.assign({}, ...options) as ClientOptions);
  onTestFinished(() => client.destroy());
  return client;
}

export function failureOf(promise: Promise<unknown>): Promise<SlotwiseError> {
  return promise.then(
    (value) => expect.unreachable(`It resolved with ${JSON.stringify(value)}.`),
    (error) => error,
  );
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at);
}

/** The primary that holds a key, on any topology. */
export async function holderOf(deployment: Deployment, key: string): Promise<TestNode> {
  if ('ownerOf' in deployment) return (deployment as ClusterDeployment).ownerOf(key);
  return 'primary' in deployment ? (deployment as SentinelDeployment).primary() : (await deployment.primaries())[0]!;
}

/** Where the client believes that a key is. */
export function believedHolder(redis: Client, key: string): string | undefined {
  const slot = keySlot(key);
  const holds = ([first, last]: readonly number[]) => first! <= slot && slot <= last!;
  return redis.nodes().find((node) => (redis.kind === 'cluster' ? node.slots.some(holds) : node.role === 'primary'))
    ?.address;
}

/** How often a node has run a command, such as `get` or `cluster|slots`. */
export async function callsOf(node: TestNode, command: string): Promise<number> {
  return Number(/calls=(\d+)/.exec((await node.info('commandstats'))[`cmdstat_${command}`] ?? '')?.[1] ?? 0);
}

/** Puts a proxy before every node and sentinel. `options` reach the deployment through them alone. */
export async function behindProxies(deployment: Deployment, proxyOptions?: Parameters<typeof startProxy>[1]) {
  const { sentinels = [] } = deployment as Partial<SentinelDeployment>;
  const proxies = new Map<TestNode, FaultProxy>();
  for (const node of [...deployment.nodes, ...sentinels])
    proxies.set(node, await temporary(startProxy(node, proxyOptions)));
  const of = (node: TestNode) => proxies.get(node)!;
  const addresses = (nodes: readonly TestNode[]) => nodes.map((node) => of(node).address);
  const { cluster, sentinel } = deployment.options;
  const seeds: ClientOptions = sentinel
    ? { sentinel: { ...sentinel, nodes: addresses(sentinels) } }
    : cluster
      ? { cluster: { nodes: addresses(deployment.nodes) } }
      : { url: `redis://${addresses(deployment.nodes)[0]}` };
  const addressMap = Object.fromEntries([...proxies].map(([node, proxy]) => [node.address, proxy.address]));
  return { of, all: [...proxies.values()], options: { ...seeds, addressMap } as ClientOptions };
}

/**
 * Calls `round` every `gap` milliseconds until the returned function is called or the test ends. Sockets are read
 * first, through a proxy too, so that after a stall of this process the client knows what has happened meanwhile.
 */
export function repeat(gap: number, round: () => void): () => void {
  let stopped = false;
  const timer = setInterval(() => setImmediate(() => setImmediate(() => stopped || round())), gap);
  const stop = () => {
    stopped = true;
    clearInterval(timer);
  };
  onTestFinished(stop);
  return stop;
}

/** Pushes rising numbers onto lists every few milliseconds, without waiting for the replies. */
export function startLoad(redis: Client, keys: readonly string[], gap = 5) {
  const acknowledged = new Map(keys.map((key) => [key, [] as number[]]));
  const failures: { key: string; number: number; error: SlotwiseError }[] = [];
  const pending = new Set<Promise<unknown>>();
  let next = 0;
  const stopPushing = repeat(gap, () => {
    const number = next++;
    for (const key of keys) {
      const push: Promise<unknown> = redis
        .rpush(key, number)
        .then(
          () => acknowledged.get(key)!.push(number),
          (error) => failures.push({ key, number, error }),
        )
        .finally(() => pending.delete(push));
      pending.add(push);
    }
  });

  const load = {
    acknowledged,
    failures,
    /** The number that the next round will push. */
    get next() {
      return next;
    },
    /** Waits until a push that was called after this has been acknowledged on each of the lists. */
    async progress(on = keys) {
      const from = next;
      await expect.poll(() => on.filter((key) => !(acknowledged.get(key)!.at(-1)! >= from))).toEqual([]);
    },
    async stop() {
      await load.progress();
      stopPushing();
      await Promise.all(pending);
    },
    stored: async (key: string) => (await redis.lrange(key, 0, -1)).map(Number),
    /** Stops, and asserts that every push succeeded, once and in order. */
    async expectFlawless() {
      await load.stop();
      expect(failures.slice(0, 3)).toEqual([]);
      for (const key of keys) expect((await load.stored(key)).join(), key).toBe(range(next).join());
    },
  };
  return load;
}

/** A host name that leads to `address()`, for the running test. No resolver is asked. */
export function resolveName(name: string, address: () => string): string {
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation(((host: string, options: any, done: any) => {
    const found = { address: address(), family: 4 };
    if (host !== name) process.nextTick(done, Object.assign(new Error(`${host} is unknown`), { code: 'ENOTFOUND' }));
    else if (options.all) process.nextTick(done, null, [found]);
    else process.nextTick(done, null, found.address, found.family);
  }) as never);
  onTestFinished(() => lookup.mockRestore());
  return name;
}

function toResp(reply: unknown): string {
  if (Array.isArray(reply)) return `*${reply.length}\r\n${reply.map(toResp).join('')}`;
  return typeof reply === 'number' ? `:${reply}\r\n` : `$${String(reply).length}\r\n${reply}\r\n`;
}

/** A server that for ever gives the answers that `node` gives now. A real one would not stay stale for long. */
export async function staleCopyOf(node: TestNode, questions: string[]) {
  const answers = new Map<string, string>();
  for (const question of ['PING', ...questions])
    answers.set(question.toLowerCase(), toResp(await node.call(...question.split(' '))));
  const sockets = new Set<Socket>();
  let answered = 0;
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => {}));
    socket.on('data', (bytes) => {
      for (const command of String(bytes)
        .split(/\*\d+\r\n/)
        .slice(1)) {
        const question = command
          .replace(/\$\d+\r\n/g, '')
          .trim()
          .replaceAll('\r\n', ' ')
          .toLowerCase();
        if (question === questions[0]!.toLowerCase()) answered++;
        socket.write(answers.get(question) ?? '-ERR unknown command\r\n');
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { address: host, port } = server.address() as AddressInfo;
  return { host, port, address: `${host}:${port}`, answered: () => answered };
}

/** Stops this process, as a busy loop or a frozen function instance does. */
export function pauseEventLoop(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export const untilBlockedOn = (node: TestNode, count: number) =>
  expect.poll(async () => Number((await node.info('clients')).blocked_clients)).toBe(count);

/** Has a script keep a node busy. The returned function kills it. */
export async function keepBusy(node: TestNode): Promise<() => Promise<void>> {
  await node.call('CONFIG', 'SET', 'busy-reply-threshold', 10);
  const socket = dial(node.port, node.host).on('error', () => {});
  socket.write('EVAL "while true do end" 0\r\n');
  const state = () => node.call('PING').catch((error) => error.code);
  await expect.poll(state).toBe('BUSY');
  const release = async () => {
    socket.destroy();
    if (node.state !== 'running') return;
    await node.call('SCRIPT', 'KILL').catch(() => {});
    await expect.poll(state).toBe('PONG');
  };
  onTestFinished(release);
  return release;
}
