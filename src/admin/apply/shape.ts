// What a shape may say. schema/shape.schema.json says the same to editors.
import { isRecord } from '../../config/checks.js';
import { type Endpoint, formatEndpoint, parseEndpoint } from '../../config/endpoint.js';
import { didYouMean } from '../../config/suggest.js';
import { ConfigError } from '../../errors.js';
import { plural, SLOT_COUNT } from '../survey/slots.js';

/** A server, by the `host:port` at which the others reach it. */
export type ShapeNode =
  | string
  | {
      address: string;
      /** Replicas are kept out of their primary's zone. */
      zone?: string | number | undefined;
      /** The machine that it runs on, where the address does not tell. */
      host?: string | undefined;
    };

/** One primary and its replicas, without sentinels. */
export interface ReplicasShape {
  kind: 'replicas';
  /** The servers that may hold data. Those that are not needed are spares. */
  nodes: readonly ShapeNode[];
  /** For each primary. Default: as many as the nodes allow. */
  replicas?: number | undefined;
  /** Settings of every primary and replica, as for CONFIG SET. Passwords are refused. */
  config?: Readonly<Record<string, string | number | boolean>> | undefined;
}

/** A cluster whose shards have even shares of the slots. */
export interface ClusterShape extends Omit<ReplicasShape, 'kind'> {
  kind: 'cluster';
  shards: number;
}

/** One primary and its replicas, watched by sentinels. */
export interface SentinelShape extends Omit<ReplicasShape, 'kind'> {
  kind: 'sentinel';
  /** As `host:port`. */
  sentinels: readonly string[];
  /** The group's name. */
  master: string;
  /** Default: a majority of the sentinels. */
  quorum?: number | undefined;
}

/** What a deployment is to look like. */
export type Shape = ClusterShape | SentinelShape | ReplicasShape;

export type Path = readonly (string | number)[];
/** Throws a `ConfigError` about a part of the shape. `problem` never quotes a value, which could be a password. */
export type Complain = (path: Path, problem: string) => never;

export interface WantedNode {
  endpoint: Endpoint;
  zone?: string | undefined;
  host?: string | undefined;
}

/** A shape after checking, with its defaults. */
export interface Wanted {
  kind: Shape['kind'];
  shards: number;
  replicas: number;
  nodes: WantedNode[];
  config: Map<string, string>;
  sentinels: WantedNode[];
  master: string;
  quorum: number;
  /** For the mistakes that only a server can tell. */
  complain: Complain;
}

const COMMON = ['$schema', 'kind', 'nodes', 'replicas', 'config'];
export const KEYS = {
  cluster: [...COMMON, 'shards'],
  sentinel: [...COMMON, 'sentinels', 'master', 'quorum'],
  replicas: COMMON,
};
export const SECRET = /^(requirepass|user)$|auth$|(^|[-_.])(pass|passwd|password|secret|token)$/;
/** Each node has its own, or the plan decides them. */
export const PER_NODE =
  /^(replicaof|slaveof|bind|(tls-|cluster-)?port|(cluster|replica|slave)-announce-(ip|hostname|(tls-|bus-)?port))$/;
const NO_SECRETS = 'is refused: a shape holds no password. Give the login to the command, as in REDISCLI_AUTH';

export function describePath(path: Path): string {
  // A key that is no plain word may be a password whose colon lacks a space.
  const part = (key: string | number): string =>
    typeof key === 'number' ? `[${key}]` : /^[\w$.-]{1,64}$/.test(key) ? `.${key}` : '.(a key)';
  return path.map(part).join('').slice(1) || 'the shape';
}

function inCode(path: Path, problem: string): never {
  throw new ConfigError(`${describePath(path)} ${problem}`);
}

class Checker {
  constructor(readonly complain: Complain) {}

  must(path: Path, expected: string): never {
    return this.complain(path, `must be ${expected}.`);
  }

  keys(record: Record<string, unknown>, path: Path, known: string[]): void {
    for (const key of Object.keys(record).filter((each) => !known.includes(each) && record[each] !== undefined)) {
      if (SECRET.test(key.toLowerCase()) || /password/i.test(key)) this.complain([...path, key], `${NO_SECRETS}.`);
      const [owner] = Object.entries(KEYS).find(([, keys]) => path.length === 0 && keys.includes(key)) ?? [];
      this.complain([...path, key], owner ? `is only for kind: ${owner}.` : `is unknown.${didYouMean(key, known)}`);
    }
  }

  count(value: unknown, name: string, least: number, most: number, reason: string): number {
    if (typeof value === 'string' && /^\d+$/.test(value)) this.must([name], 'a number without quotes');
    if (!Number.isSafeInteger(value) || Number(value) < least) this.must([name], `a whole number from ${least} up`);
    return Number(value) <= most ? Number(value) : this.complain([name], `is too high: ${reason}.`);
  }

  label(value: unknown, path: Path): string | undefined {
    if (value === undefined) return undefined;
    return typeof value === 'string' && value.trim() !== '' ? value.trim() : this.must(path, 'a name');
  }

  address(value: unknown, path: Path): Endpoint {
    if (typeof value === 'string' && value.includes('@')) this.complain(path, `${NO_SECRETS}.`);
    try {
      const endpoint = parseEndpoint(value as string, 0, 'It');
      if (endpoint.port > 0) return endpoint;
    } catch {}
    return this.must(path, 'host:port, as in 10.0.0.1:7000 or "[::1]:7000"');
  }

  node(value: unknown, path: Path): WantedNode {
    if (!isRecord(value)) return { endpoint: this.address(value, path) };
    this.keys(value, path, ['address', 'zone', 'host']);
    return {
      endpoint: this.address(value.address, [...path, 'address']),
      zone: Number.isInteger(value.zone) ? String(value.zone) : this.label(value.zone, [...path, 'zone']),
      host: this.label(value.host, [...path, 'host']),
    };
  }

  list(value: unknown, name: string): unknown[] {
    return Array.isArray(value) && value.length > 0 ? [...value] : this.must([name], 'a list of at least one address');
  }

  config(value: unknown): Map<string, string> {
    if (!isRecord(value)) this.must(['config'], 'settings, as in { maxmemory: 1gb }');
    const entries = Object.entries(value).map(([name, setting]): [string, string] => {
      const path = ['config', name];
      if (SECRET.test(name.trim().toLowerCase())) this.complain(path, `${NO_SECRETS}.`);
      if (!/^[a-z0-9][a-z0-9_.-]*$/.test(name)) this.must(path, "a setting's name in lower case, a colon and a space");
      if (PER_NODE.test(name)) this.complain(path, 'differs from node to node, and cannot be set here.');
      if (typeof setting === 'boolean') return [name, setting ? 'yes' : 'no'];
      if (typeof setting === 'string' || Number.isFinite(setting)) return [name, String(setting)];
      return this.must(path, 'one value. Write "" for an empty one, and several parts with spaces between them');
    });
    return new Map(entries);
  }
}

export function checkShape(shape: unknown, complain: Complain = inCode): Wanted {
  const check: Checker = new Checker(complain);
  if (!isRecord(shape)) check.must([], '"key: value" pairs, such as kind: cluster');
  const kind = shape.kind as Shape['kind'];
  if (typeof kind !== 'string' || !Object.hasOwn(KEYS, kind)) {
    if (kind === undefined) check.keys(shape, [], [...new Set(Object.values(KEYS).flat())]);
    complain(['kind'], `${kind === undefined ? 'is missing, and ' : ''}must be cluster, sentinel or replicas.`);
  }
  check.keys(shape, [], KEYS[kind]);
  const missing = ['nodes', 'shards', 'sentinels', 'master'].find(
    (key) => KEYS[kind].includes(key) && shape[key] === undefined,
  );
  if (missing) complain([missing], `is missing, and kind: ${kind} needs it.`);
  check.label(shape.$schema, ['$schema']);
  const config = check.config(shape.config === undefined ? {} : shape.config);
  const nodes = check.list(shape.nodes, 'nodes').map((node, at) => check.node(node, ['nodes', at]));
  const watchers = kind === 'sentinel' ? check.list(shape.sentinels, 'sentinels') : [];
  const sentinels = watchers.map((address, at) => ({ endpoint: check.address(address, ['sentinels', at]) }));
  const addresses = [...nodes, ...sentinels].map(({ endpoint }) => formatEndpoint(endpoint).toLowerCase());
  const again = addresses.findIndex((address, at) => addresses.indexOf(address) < at);
  if (again >= 0) {
    complain(again < nodes.length ? ['nodes', again] : ['sentinels', again - nodes.length], 'is listed twice.');
  }

  const listed = `nodes lists ${plural(nodes.length, 'server')}`;
  const shards =
    kind === 'cluster' ? check.count(shape.shards, 'shards', 1, Math.min(nodes.length, SLOT_COUNT), listed) : 1;
  const room = Math.floor(nodes.length / shards) - 1;
  const { replicas: asked = room, master, quorum = Math.floor(sentinels.length / 2) + 1 } = shape;
  const needed = typeof asked === 'number' ? shards * (asked + 1) : 0;
  const replicas = check.count(asked, 'replicas', 0, room, `${listed}, and ${needed} would be needed`);
  for (const name of ['min-replicas-to-write', 'min-slaves-to-write']) {
    if (Number(config.get(name)) > replicas)
      complain(['config', name], 'is above replicas, so no write would be taken.');
  }
  const wanted = { kind, shards, replicas, nodes, config, sentinels, master: '', quorum: 0, complain };
  if (kind !== 'sentinel') return wanted;
  if (typeof master !== 'string' || !/^[\w.:-]+$/.test(master)) {
    check.must(['master'], 'the name of the group, in letters, digits, ".", ":", "-" and "_"');
  }
  const reason = `sentinels lists ${plural(sentinels.length, 'server')}`;
  return { ...wanted, master, quorum: check.count(quorum, 'quorum', 1, sentinels.length, reason) };
}
