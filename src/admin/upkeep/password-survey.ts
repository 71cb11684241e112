// Who knows a password, who logs in with it, and whether it can be changed.
import { quote } from '../../config/checks.js';
import type { Place } from '../../config/place.js';
import type { Access, Settings } from '../../config/settings.js';
import type { Client, ClientInfo, SlotwiseError } from '../../index.js';
import { isWatched } from '../changes/failover/readiness.js';
import { configOf, refuseIf } from '../changes/fitness.js';
import { Dialer } from '../dialer.js';
import { listed } from '../doctor/findings.js';
import { invalid, notReady, unlessDenied } from '../errors.js';
import type { Member } from '../survey/member.js';
import { surveyReachable } from '../survey/survey.js';
import { waitUntilClear } from '../waiting.js';
import { requireFitForSentinels } from './password-text.js';
import { digest } from './roll-state.js';
import { outsiderWarnings, rewriteWarnings } from './side-effects.js';

export interface Request {
  password: string;
  user?: string;
  retire?: boolean;
  oldPassword?: string;
  sentinels?: boolean;
}

export interface Rotation {
  settings: Settings;
  user: string;
  password: string;
  /** The servers that check the password. */
  holders: Member[];
  /** The data nodes that log in with it to replicate, now or after a failover. */
  links: Member[];
  /** The sentinels that log in with it. */
  watchers: Member[];
  /** How many passwords the user has after this step, besides the new one. */
  otherPasswords: number;
  /** What the operator should know of these servers. */
  warnings: string[];
  /** In the second step: whether the password with this hash is to go. */
  retiring: ((hash: string) => boolean) | undefined;
}

/** A sentinel redials about once a second. */
const REDIAL_MS = 5000;

/** In the middle of a rotation, some servers take only the password that was given, and others only the new one. */
class EitherDialer extends Dialer {
  constructor(
    settings: Settings,
    private readonly fallback: Dialer,
  ) {
    super(settings);
  }

  override dial(place: Place, tier?: 'data' | 'sentinel', database?: number): Promise<Client> {
    return super.dial(place, tier, database).catch((error: SlotwiseError) => {
      if (error.code !== 'AUTH_FAILED') throw error;
      return this.fallback.dial(place, tier, database).catch(() => Promise.reject(error));
    });
  }
}

/** The connections that a sentinel has to a server. It names them once it has logged in. */
export async function connectionsOf(sentinel: Member, { client }: Member): Promise<ClientInfo[]> {
  const name = `sentinel-${(await sentinel.client!.sentinelMyid()).slice(0, 8)}-cmd`;
  return (await client!.clientList({ type: 'normal' })).filter((connection) => connection.name === name);
}

/** A sentinel does not tell its `auth-user`, but the nodes do. */
async function authUserOf(sentinel: Member, nodes: Member[]): Promise<string> {
  let user: string | undefined;
  const look = async (): Promise<string | undefined> => {
    for (const node of nodes) user ??= (await connectionsOf(sentinel, node))[0]?.user;
    return user === undefined
      ? `the sentinel ${sentinel.address} is logged in on no node, so its user is not known`
      : undefined;
  };
  await waitUntilClear(look, { timeout: REDIAL_MS });
  return user!;
}

async function hashesOf({ address, client }: Member, user: string): Promise<string[]> {
  const account = await client!.aclGetuser(user);
  const name = `the user ${quote(user)}`;
  if (account === null) notReady(`Nothing was changed: ${address} does not have ${name}.`);
  if (account.flags.includes('off')) refuseIf(`${name} is turned off on ${address}`);
  if (account.flags.includes('nopass')) {
    refuseIf(`${name} has no password on ${address}, and a first one would lock out every client at once`);
  }
  return account.passwords;
}

async function requireRight(
  { address, client }: Member,
  command: string,
  subcommand: string,
  ...args: string[]
): Promise<void> {
  const verdict = await client!
    .aclWhoami()
    .then((user) => client!.aclDryrun(user, command, [subcommand, ...args]))
    .catch(unlessDenied);
  if (verdict !== undefined && verdict !== 'OK') refuseIf(`${address} denies ${command} ${subcommand} to this login`);
}

async function linksOf(nodes: Member[], user: string, request: Request): Promise<Member[]> {
  const links: Member[] = [];
  for (const node of nodes) {
    const { masteruser, masterauth } = await configOf(node, ['masteruser', 'masterauth']);
    if (nodes.length === 1 && !masterauth) continue;
    if (masterauth === undefined)
      refuseIf(`${node.address} denies CONFIG GET, so its login for replication is not known`);
    if ((masteruser || 'default') !== user) continue;
    if (request.retire && masterauth !== request.password) {
      refuseIf(`${node.address} does not replicate with the new password yet. Run the first step, without --retire`);
    }
    if (!request.retire) await requireRight(node, 'CONFIG', 'SET', 'masterauth', '');
    links.push(node);
  }
  return links;
}

function warningsOf(changed: Member[], sharing: Member[]): string[] {
  const fileless = changed.filter(({ info }) => info!.config_file === '');
  return [
    fileless.length > 0 && `Without a configuration file, ${listed(fileless)} may forget the change in a restart.`,
    sharing.length > 0 && `The sentinels ${listed(sharing)} take the old password too. Rotate theirs with --sentinels.`,
  ].filter((warning) => typeof warning === 'string');
}

async function examine(dialer: Dialer, user: string, request: Request): Promise<Rotation> {
  const { password, oldPassword, retire } = request;
  // A node that another has replaced has no address, and never comes back.
  const members = (await surveyReachable(dialer)).members.filter(({ place }) => place.host !== '');
  for (const { address, error, info } of members) {
    if (error)
      refuseIf(`${address} would miss the change (${error.message.replace(/\.$/, '')}). Start it, or remove it`);
    if (info === undefined) refuseIf(`${address} denies INFO, so other nodes could be overlooked`);
  }
  const sentinels = members.filter(({ role }) => role === 'sentinel');
  const nodes = members.filter(({ role }) => role !== 'sentinel');
  if (nodes.length === 0) notReady(`No sentinel knows the group ${quote(dialer.settings.sentinel!.master)}.`);
  for (const node of sentinels.length === 0 ? nodes : []) {
    if (!(await isWatched(node))) continue;
    const url = 'redis+sentinel://HOST:26379/GROUP';
    invalid(`Sentinels watch ${node.address}, and may log in with this password. Connect to them, as in ${url}.`);
  }
  const holders = request.sentinels ? sentinels : nodes;

  const fresh = digest(password);
  const retiring = (hash: string): boolean =>
    oldPassword === undefined ? hash !== fresh : hash === digest(oldPassword);
  const others = new Set<string>();
  let outranked = false;
  for (const holder of holders) {
    const hashes = await hashesOf(holder, user);
    await requireRight(holder, 'ACL', 'SETUSER', user);
    if (retire && !hashes.includes(fresh)) {
      refuseIf(`${holder.address} does not take the new password yet. Run the first step, without --retire`);
    }
    for (const hash of hashes) if (hash !== fresh) others.add(hash);
    outranked ||= hashes.at(-1) !== fresh;
  }
  const old = new Set([...others].filter(retiring));
  if (retire && old.size === 0 && others.size > 0) {
    invalid(`The user ${quote(user)} does not have that old password. It is mistyped, or was retired before.`);
  }
  if (retire && old.size > 1) {
    invalid(
      `The user ${quote(user)} has ${old.size} passwords besides the new one. Name the one to retire (--old-password-file).`,
    );
  }
  if (retire && outranked && oldPassword === undefined) {
    invalid(
      'The password that would be retired was added after the one given as new, so the two may be swapped. ' +
        'If that is meant, name the one to retire (--old-password-file).',
    );
  }

  const watchers: Member[] = [];
  const sharing: Member[] = [];
  for (const sentinel of sentinels) {
    const client = sentinel.client!;
    if (request.sentinels) {
      const { 'sentinel-user': own } = await client.sentinelConfigGet('sentinel-user');
      if ((own || 'default') === user) watchers.push(sentinel);
      continue;
    }
    if ((await authUserOf(sentinel, nodes)) === user) watchers.push(sentinel);
    const account = await client.aclGetuser(user).catch(unlessDenied);
    if (account?.passwords.some((hash) => old.has(hash))) sharing.push(sentinel);
  }
  if (watchers.length > 0) requireFitForSentinels(password);
  for (const watcher of watchers) {
    await requireRight(watcher, 'SENTINEL', request.sentinels ? 'CONFIG' : 'SET', 'set', 'name', 'value');
  }
  const links = request.sentinels ? [] : await linksOf(nodes, user, request);
  return {
    settings: dialer.settings,
    user,
    password,
    holders,
    links,
    watchers,
    otherPasswords: others.size - (retire ? old.size : 0),
    warnings: [
      ...(others.size === 0 ? [`The user ${quote(user)} has the new password already, and no other.`] : []),
      ...warningsOf([...new Set([...holders, ...watchers])], sharing),
      ...(request.sentinels ? [] : [...outsiderWarnings(nodes), ...(await rewriteWarnings(nodes))]),
    ],
    retiring: retire ? retiring : undefined,
  };
}

export async function withRotation<T>(
  settings: Settings,
  request: Request,
  work: (rotation: Rotation) => Promise<T>,
): Promise<T> {
  const access = request.sentinels ? settings.sentinel!.access : settings.access;
  const username = (await access.credentials?.())?.username;
  const login = username || 'default';
  const user = request.user ?? login;
  const renewed: Access =
    user === login ? { ...access, credentials: () => ({ username, password: request.password }) } : access;
  const fallback = new Dialer(
    request.sentinels
      ? { ...settings, sentinel: { ...settings.sentinel!, access: renewed } }
      : { ...settings, access: renewed },
  );
  const dialer = new EitherDialer(settings, fallback);
  try {
    return await work(await examine(dialer, user, request));
  } finally {
    await Promise.all([dialer.close(), fallback.close()]);
  }
}
