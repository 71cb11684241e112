import { DEFAULT_PORT, formatEndpoint, parseEndpoint } from '../../config/endpoint.js';
import type { Settings } from '../../config/settings.js';
import { type Client, type ClientOptions, connect, keySlot } from '../../index.js';
import { type Dialer, withDialer } from '../dialer.js';
import { servesData } from '../doctor/node-checks.js';
import { AdminError, notReady, unlessDenied } from '../errors.js';
import { databasesIn } from '../survey/census.js';
import { type Member, primariesOf, type Survey } from '../survey/member.js';
import { describeSlots, expand, toRanges, unclaimed } from '../survey/slots.js';
import { surveyReachable } from '../survey/survey.js';
import type { Patience } from '../waiting.js';
import { commonFormat } from './rdb/value.js';

/** An expiry may be beyond 2^53. A write is sent again if its reply is lost. */
export type KeyClient = Client<Buffer, bigint>;

/** Which end of a restore or a copy a deployment is. */
type Side = 'source' | 'target';

/** Only the way in: a key prefix, a cache or reads from replicas would change what is copied. */
function wayIn({ seeds, access, sentinel, mapAddress, protocol, connectTimeout, clientName }: Settings): ClientOptions {
  const nodes = seeds.map(formatEndpoint);
  const { path } = seeds[0]!;
  const group = sentinel && { ...sentinel.access, tls: sentinel.access.tls ?? false, master: sentinel.master, nodes };
  return {
    ...(group ? { sentinel: group } : path === undefined ? { cluster: { nodes } } : { path }),
    ...access,
    addressMap: (announced) => formatEndpoint(mapAddress(parseEndpoint(announced, DEFAULT_PORT, 'The address'))),
    protocol,
    connectTimeout,
    clientName,
  };
}

/** The nodes that keys are read from or written to. Of servers that are named one by one, no other is used. */
function keepersOf(found: Survey, { seeds }: Settings, side: Side): Member[] {
  const { kind, members } = found;
  let keepers = members.filter((member) => servesData(member, found));
  if (kind === 'standalone' || kind === 'master-replica') {
    const named = members.slice(0, seeds.length).filter(({ client }) => client);
    keepers = side === 'source' && primariesOf(named).length === 0 ? named.slice(0, 1) : primariesOf(named);
    if (keepers.length === 0) notReady(`The target ${named[0]!.address} is a replica. Name its primary.`);
  }
  if (kind !== 'cluster' && keepers.length !== 1) {
    notReady(`It is not clear which node is the primary of the ${side}. Run slotwise doctor.`);
  }
  const unowned = kind === 'cluster' ? unclaimed(keepers.flatMap(({ slots }) => slots)) : [];
  if (unowned.length > 0) {
    notReady(`The ${side} has no owner for ${describeSlots(toRanges(unowned))}. Run slotwise doctor.`);
  }
  for (const { address, client, error, info } of keepers) {
    if (!client) notReady(`${address}, a primary of the ${side}, does not answer: ${error?.message}`);
    if (!info) notReady(`${address} denies INFO, which shows the databases and version of the ${side}. Grant +info.`);
    if (info.master_link_status === 'down') notReady(`The ${side} ${address} is a replica that has lost its primary.`);
  }
  return keepers;
}

/** A running deployment as a store of keys, whatever its shape. */
export class Site {
  /** The newest RDB version that every node reads. A payload reaches the replicas as it was sent. */
  readonly format: number;
  private readonly owners: Member[] = [];
  private readonly clients = new Map<number, KeyClient | Map<Member, KeyClient>>();
  private readonly connected: Client[] = [];
  private readonly clockLead: number;

  private constructor(
    readonly dialer: Dialer,
    readonly found: Survey,
    readonly keepers: Member[],
    private readonly timeout: number,
  ) {
    this.format = commonFormat(found.members.flatMap(({ role, info }) => (role !== 'sentinel' && info ? [info] : [])));
    for (const keeper of keepers) for (const slot of expand(keeper.slots)) this.owners[slot] = keeper;
    this.clockLead = Number(keepers[0]!.info!.server_time_usec) / 1000 - Date.now() || 0;
  }

  static use<T>(settings: Settings, side: Side, { timeout }: Patience, work: (site: Site) => Promise<T>): Promise<T> {
    return withDialer(settings, async (dialer) => {
      const found = await surveyReachable(dialer).catch((cause: Error) => {
        // Otherwise it would be taken for the target's error, and mended with the target's options.
        if (side === 'target') throw cause;
        throw new AdminError('NOT_READY', `The source cannot be read: ${cause.message}`, { cause });
      });
      const keepers = keepersOf(found, settings, side);
      // Read again, for a time that a slow survey has not made old.
      keepers[0]!.info = await keepers[0]!.client!.info();
      const site = new Site(dialer, found, keepers, timeout);
      try {
        return await work(site);
      } finally {
        for (const client of site.connected) client.destroy();
      }
    });
  }

  /** By the servers' clock, which is the one that expires keys. */
  now(): number {
    return Date.now() + this.clockLead;
  }

  /** No earlier than the clock of any primary that answers. Unlike `now`, it is not behind by a reply's delay. */
  async latestTime(): Promise<number> {
    const infos = await Promise.all(this.keepers.map(({ client }) => client!.info('server').catch(() => undefined)));
    return Math.max(this.now(), ...infos.map((info) => Number(info?.server_time_usec) / 1000 || 0));
  }

  /** Those that held keys when the site was opened. */
  get databases(): number[] {
    return [...new Set(this.keepers.flatMap(({ info }) => databasesIn(info!)))].sort((a, b) => a - b);
  }

  /** When the site was opened. */
  ownerOf(key: Buffer): Member {
    return this.owners.length === 0 ? this.keepers[0]! : this.owners[keySlot(key)]!;
  }

  /** Must come before a database is used. */
  async select(database: number): Promise<void> {
    if (this.clients.has(database)) return;
    const { dialer, found, keepers, timeout } = this;
    const view = (client: Client): KeyClient =>
      client.withOptions({ strings: 'buffer', integers: 'bigint', idempotent: true, timeout });
    if (found.kind === 'sentinel' || (found.kind === 'cluster' && database === 0)) {
      const client = await connect({ ...wayIn(dialer.settings), database });
      this.connected.push(client);
      this.clients.set(database, view(client));
      return;
    }
    // The client of a cluster knows only database 0, so Valkey's others are reached node by node.
    const dial = async (keeper: Member): Promise<[Member, KeyClient]> => [
      keeper,
      view(await dialer.dial(keeper.place, 'data', database)),
    ];
    this.clients.set(database, new Map(await Promise.all(keepers.map(dial))));
  }

  clientFor(database: number, key: Buffer): KeyClient {
    const clients = this.clients.get(database)!;
    return clients instanceof Map ? clients.get(this.ownerOf(key))! : clients;
  }

  /** Clients whose scans cover a database between them. */
  scanners(database: number): KeyClient[] {
    const clients = this.clients.get(database)!;
    return clients instanceof Map ? [...clients.values()] : [clients];
  }
}

/** The code of each function library, by its name. */
export type Libraries = ReadonlyMap<string, Buffer>;

/** Undefined where FUNCTION LIST is denied. */
export async function librariesOf({ client }: Member): Promise<Libraries | undefined> {
  const bytes = client!.withOptions({ strings: 'buffer' });
  const listed = await bytes.call<Buffer[][]>('FUNCTION', 'LIST', 'WITHCODE').catch(unlessDenied);
  const field = (flat: Buffer[], name: string): Buffer =>
    flat[flat.findIndex((item, at) => at % 2 === 0 && String(item) === name) + 1]!;
  return listed && new Map(listed.map((flat) => [String(field(flat, 'library_name')), field(flat, 'library_code')]));
}
