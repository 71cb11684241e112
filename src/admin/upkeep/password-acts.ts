// What a rotation does to one server. Each act can be repeated.
import type { SlotwiseError } from '../../index.js';
import { configOf } from '../changes/fitness.js';
import { Dialer } from '../dialer.js';
import { AdminError, ignoring, isDenied } from '../errors.js';
import type { Member } from '../survey/member.js';
import { firstObstacle, type Patience, waitUntilClear } from '../waiting.js';
import { connectionsOf, type Rotation } from './password-survey.js';
import { digest } from './roll-state.js';

/** A server's refusal may quote the arguments, so only its code is passed on. */
async function discreetly({ address }: Member, command: string, sending: Promise<unknown>): Promise<void> {
  await sending.catch((error: SlotwiseError) => {
    const cause = isDenied(error) ? 'the command is denied or renamed' : error.code;
    throw new AdminError('NOT_READY', `${command} failed on ${address}: ${cause}.`);
  });
}

/** The password ends up last in the user's list even if it was there, which is how the second step knows it. */
export function accept({ user, password }: Rotation, holder: Member): Promise<void> {
  const rules = ['#', '!', '#'].map((sign) => sign + digest(password));
  return discreetly(holder, 'ACL SETUSER', holder.client!.aclSetuser(user, rules));
}

/** A link that is up stays up, and logs in with this when it is next made. */
export function relink({ password }: Rotation, node: Member): Promise<void> {
  return discreetly(node, 'CONFIG SET masterauth', node.client!.configSet('masterauth', password));
}

/** A sentinel drops its connections at this change. It is waited for, so that only one is blind at a time. */
export async function repoint(rotation: Rotation, sentinel: Member, patience: Patience): Promise<void> {
  const { settings, password, holders } = rotation;
  const servers = holders.filter((holder) => holder !== sentinel);
  const newest = async (server: Member): Promise<number> =>
    Math.max(-1, ...(await connectionsOf(sentinel, server)).map(({ id }) => id));
  const before = await Promise.all(servers.map(newest));
  const client = sentinel.client!;
  const own = holders.includes(sentinel);
  const sending = own
    ? client.sentinelConfigSet('sentinel-pass', password)
    : client.sentinelSet(settings.sentinel!.master, 'auth-pass', password);
  await discreetly(sentinel, own ? 'SENTINEL CONFIG SET' : 'SENTINEL SET', sending);
  const absence = async (server: Member): Promise<string | undefined> =>
    (await newest(server)) > before[servers.indexOf(server)]!
      ? undefined
      : `the sentinel ${sentinel.address} has not logged in to ${server.address} again`;
  await waitUntilClear(() => firstObstacle(servers, absence), patience);
}

export async function retire({ user, password, retiring }: Rotation, holder: Member): Promise<void> {
  const client = holder.client!;
  const kept = (await client.aclGetuser(user))!.passwords.filter((hash) => !retiring!(hash));
  const rules = ['resetpass', ...kept.map((hash) => `#${hash}`)];
  // The setting would keep the old password in the file, in the clear. Changing it drops every other password.
  const { requirepass } =
    user === 'default' && holder.role !== 'sentinel' ? await configOf(holder, ['requirepass']) : {};
  const sending =
    requirepass && !kept.includes(digest(requirepass))
      ? client
          .multi()
          .call('CONFIG', 'SET', 'requirepass', password)
          .call('ACL', 'SETUSER', user, ...rules)
          .exec()
      : client.aclSetuser(user, rules);
  await discreetly(holder, 'Removing the old password', sending);
}

/** Writes a server's users and settings to its files. Gives the reason if it cannot. */
export async function save({ client, role }: Member): Promise<string | undefined> {
  const results = await Promise.allSettled([
    client!.aclSave().catch(ignoring(/not configured to use an ACL file/)),
    role === 'sentinel' ? client!.sentinelFlushconfig() : client!.configRewrite(),
  ]);
  const [error] = results.flatMap((result) => (result.status === 'rejected' ? [result.reason as Error] : []));
  if (error && error.name !== 'ReplyError') throw error;
  return error?.message;
}

export async function verifyLogin({ settings, user, password, retiring }: Rotation, holder: Member): Promise<void> {
  const { address, client, place, role } = holder;
  const hashes = (await client!.aclGetuser(user))?.passwords ?? [];
  const access = role === 'sentinel' ? settings.sentinel!.access : settings.access;
  const refused = await new Dialer({ ...settings, access }).rejects(place, () => ({ username: user, password }));
  if (refused || !hashes.includes(digest(password))) {
    throw new AdminError(
      'NOT_SETTLED',
      `${address} does not take the new password. Something else may manage its users.`,
    );
  }
  if (retiring && hashes.some(retiring))
    throw new AdminError('NOT_SETTLED', `${address} still takes the old password.`);
}
