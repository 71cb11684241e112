// What is no fault today, but may become one. None of it changes a diagnosis's status.
import type { Client, LatencyEvent } from '../../index.js';
import { isDenied } from '../errors.js';
import { type Member, replicasOf, type Survey } from '../survey/member.js';
import { formatBytes } from './findings.js';
import { servesData } from './node-checks.js';

/** What a piece of advice is about. More may be added. */
export type AdviceCode =
  | 'open-access'
  | 'unsafe-commands'
  | 'no-persistence'
  | 'no-memory-limit'
  | 'writable-replica'
  | 'no-replication-login'
  | 'settings-differ'
  | 'unbounded-buffers'
  | 'few-sentinels'
  | 'fragmentation'
  | 'latency-events'
  | 'not-audited';

/** A risk, and what to do about it. */
export interface Advice {
  code: AdviceCode;
  /** The addresses of the nodes that it concerns. The message does not name them. */
  nodes: string[];
  message: string;
  remedy: string;
}

type Note = [code: AdviceCode, message: string, remedy: string];

interface Account {
  config: Partial<Record<string, string>>;
  passwordless: boolean;
  events: LatencyEvent[];
  denied: string[];
}

const GUARDS = ['enable-debug-command', 'enable-module-command', 'enable-protected-configs'];
/** A failover changes how the shard behaves where these differ. */
const SHARED = [
  'maxmemory',
  'maxmemory-policy',
  'databases',
  'min-replicas-to-write',
  'notify-keyspace-events',
  'cluster-node-timeout',
  'cluster-require-full-coverage',
];
const OTHERS = [
  'bind',
  'protected-mode',
  'port',
  'tls-auth-clients',
  'save',
  'appendonly',
  'replica-read-only',
  'masterauth',
  'client-output-buffer-limit',
  'activedefrag',
];
const WASTE_RATIO = 1.5;
/** A small server always has a high ratio. */
const WASTE_BYTES = 64 * 1024 * 1024;
const RECENT_SECONDS = 86_400;

/** Undefined if the node stops answering, which is for the findings to tell. */
async function accountOf(client: Client): Promise<Account | undefined> {
  const denied: string[] = [];
  const skipping = (command: string) => (error: Error) => {
    if (!isDenied(error)) throw error;
    denied.push(command);
    return undefined;
  };
  return Promise.all([
    client.configGet([...GUARDS, ...SHARED, ...OTHERS]).catch(skipping('CONFIG GET')),
    client.aclGetuser('default').catch(skipping('ACL GETUSER')),
    client.latencyLatest().catch(skipping('LATENCY LATEST')),
  ]).then(
    ([config = {}, user, events = []]) => {
      const passwordless = ['on', 'nopass'].every((flag) => user?.flags.includes(flag)) && user!.commands !== '-@all';
      return { config, passwordless, events, denied: denied.sort() };
    },
    () => undefined,
  );
}

export function* exposure({ config, passwordless }: Account): Generator<Note> {
  const local = config.bind?.split(' ').every((host) => /^-?(127\.|::1$|localhost$|$)/.test(host));
  const certified = config.port === '0' && config['tls-auth-clients'] === 'yes';
  if (passwordless && config['protected-mode'] === 'no' && !local && !certified) {
    yield [
      'open-access',
      'Anyone who can reach the port can log in: the default user has no password.',
      'Set one, or turn the user off.',
    ];
  }
  const open = GUARDS.filter((name) => config[name] === 'yes');
  if (open.length > 0) {
    yield [
      'unsafe-commands',
      `Clients can crash the server or reach its host, by ${open.join(', ')}.`,
      'Set that to no or local.',
    ];
  }
}

function* settings(member: Member, { config, passwordless, denied }: Account, deployment: Survey): Generator<Note> {
  const serves = servesData(member, deployment);
  const replicated = replicasOf(deployment.members, member).length > 0;
  if (serves && config.save === '' && config.appendonly === 'no') {
    const effect = replicated
      ? 'If it restarts before a failover, it comes back empty and empties its replicas'
      : 'A restart loses every key';
    yield [
      'no-persistence',
      `The primary saves nothing. ${effect}.`,
      'Unless it is a cache, turn on save or appendonly.',
    ];
  }
  if (config.maxmemory === '0') {
    yield [
      'no-memory-limit',
      'There is no maxmemory, so the server grows until its host ends it.',
      'Set one that leaves room for a fork.',
    ];
  }
  if (config['replica-read-only'] === 'no' && member.role === 'replica') {
    yield [
      'writable-replica',
      'The replica takes writes, and loses them at its next copy.',
      'Set replica-read-only to yes.',
    ];
  }
  if (replicated && config.masterauth === '' && !passwordless && !denied.includes('ACL GETUSER')) {
    yield [
      'no-replication-login',
      'The primary has no masterauth, so it could not follow its successor.',
      'Set it as on the replicas.',
    ];
  }
  const unbounded = [...(config['client-output-buffer-limit'] ?? '').matchAll(/(slave|replica|pubsub) 0 0 /g)];
  for (const [, kind] of unbounded) {
    const reader = kind === 'pubsub' ? 'subscriber' : 'replica';
    yield ['unbounded-buffers', `A slow ${reader} can take all the memory.`, 'Give it a client-output-buffer-limit.'];
  }
}

function* differences({ config }: Account, primary: Account | undefined): Generator<Note> {
  for (const name of SHARED) {
    const [own, theirs] = [config[name], primary?.config[name]];
    if (own === undefined || theirs === undefined || own === theirs) continue;
    const message = `The replica has ${name} ${own || '""'}, and its primary has ${theirs || '""'}.`;
    yield ['settings-differ', message, 'Give them the same, or a failover changes it.'];
  }
}

function* wear({ info }: Member, { config, events }: Account): Generator<Note> {
  const wasted = Number(info?.mem_fragmentation_bytes);
  if (Number(info?.mem_fragmentation_ratio) >= WASTE_RATIO && wasted >= WASTE_BYTES) {
    const scattered = Number(info!.allocator_frag_bytes) > wasted / 2;
    const cure = !scattered
      ? 'Send MEMORY PURGE'
      : config.activedefrag === 'yes'
        ? 'Let activedefrag work'
        : 'Turn on activedefrag';
    const message = `The process holds ${formatBytes(wasted)} more than it uses, a ratio of ${info!.mem_fragmentation_ratio}.`;
    yield ['fragmentation', message, `${cure}, or restart it with slotwise roll.`];
  }
  const now = Number(info?.server_time_usec ?? Date.now() * 1000) / 1e6;
  const recent = events.filter(({ timestamp }) => now - timestamp < RECENT_SECONDS);
  if (recent.length > 0) {
    const spikes = recent.map(
      ({ event, milliseconds, maxMilliseconds: worst }) => `${event} ${milliseconds} ms (worst ${worst} ms)`,
    );
    yield [
      'latency-events',
      `The server stalled in the last day: ${spikes.join(', ')}.`,
      'See slotwise slowlog and LATENCY DOCTOR. LATENCY RESET clears these.',
    ];
  }
}

/** Nodes that get the same advice share one entry. */
export async function audit(deployment: Survey): Promise<Advice[]> {
  const nodes = deployment.members.filter(({ role, client }) => role !== 'sentinel' && client);
  const accounts = new Map(
    await Promise.all(nodes.map(async (node) => [node, await accountOf(node.client!)] as const)),
  );
  const advice = new Map<string, Advice>();
  const add = ({ address }: Member, [code, message, remedy]: Note): void => {
    if (!advice.has(message)) advice.set(message, { code, nodes: [], message, remedy });
    advice.get(message)!.nodes.push(address);
  };
  for (const [node, account] of accounts) {
    if (account === undefined) continue;
    const notes = [
      ...exposure(account),
      ...settings(node, account, deployment),
      ...differences(account, node.primary && accounts.get(node.primary)),
      ...wear(node, account),
    ];
    if (account.denied.length > 0) {
      notes.push([
        'not-audited',
        `Part of the audit was skipped, for want of ${account.denied.join(', ')}.`,
        'Log in as a user who may send that.',
      ]);
    }
    for (const note of notes) add(node, note);
  }
  const sentinels = deployment.members.filter(({ role }) => role === 'sentinel');
  if (sentinels.length < 3 && sentinels.every(({ denied }) => !denied.includes('SENTINEL SENTINELS'))) {
    for (const sentinel of sentinels)
      add(sentinel, [
        'few-sentinels',
        'With fewer than three sentinels, losing one stops every failover.',
        'Run three, on three hosts.',
      ]);
  }
  return [...advice.values()];
}
