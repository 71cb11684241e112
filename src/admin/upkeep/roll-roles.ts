// Outside a cluster, a server starts in whatever role its configuration names, which a switch may have outdated.
import { isDeposed } from '../changes/failover/failover.js';
import { concludeFailover, HOLD_MS } from '../changes/failover/switches.js';
import { releaseTethers } from '../changes/failover/tether.js';
import { AdminError } from '../errors.js';
import type { Member } from '../survey/member.js';
import { actingPrimaries, find, isPlain, type Look, trusts, upstreamOf } from './roll-health.js';
import { keyOf, type Restart } from './roll-state.js';

const FENCE_MS = 600_000;

async function follow(look: Look, member: Member, upstream: Member): Promise<void> {
  // A plain node's announced address is known only while another node names it.
  const { host, port } = look.entries.find(({ name }) => name === keyOf(upstream))?.announced ?? upstream.announced;
  await member.client!.replicaof(host, port);
}

/** Loading a file counts no command, so these came from clients. */
async function hasTakenWrites({ client }: Member): Promise<boolean> {
  const stats = await client!.call<string>('INFO', 'commandstats');
  const writes = new Set(await client!.call<string[]>('COMMAND', 'LIST', 'FILTERBY', 'ACLCAT', 'write'));
  // Redis 7.0 puts a module's commands in no category.
  return [...stats.matchAll(/^cmdstat_([^:]+):calls=(\d+).*failed_calls=(\d+)/gm)].some(
    ([, name, calls, failed]) => (writes.has(name!) || name!.includes('.')) && Number(calls) > Number(failed),
  );
}

async function demote(look: Look, stale: Member, primary: Member): Promise<void> {
  const client = stale.client!;
  // Sentinels would demote it within seconds whatever it holds, and their clients do not write to it.
  if (isPlain(look)) {
    await client.call('CLIENT', 'PAUSE', FENCE_MS, 'WRITE');
    if (await hasTakenWrites(stale)) {
      throw new AdminError(
        'ROLL_FAILED',
        `${stale.address} came back as a primary, and took writes that ${primary.address} lacks. They are kept, and ` +
          'further writes there are paused for 10 minutes. Copy what you need, then send it REPLICAOF and CLIENT UNPAUSE.',
      );
    }
  }
  await follow(look, stale, primary);
  await client.call('CLIENT', 'UNPAUSE');
}

/** The node that has the data, where there is no doubt of it. */
function rightfulPrimary(look: Look, restart: Restart | undefined): Member | undefined {
  const acting = actingPrimaries(look);
  if (!isPlain(look)) {
    const sentinels = look.members.filter(({ watched }) => watched);
    return acting.find((member) => member.role === 'primary' && sentinels.every((each) => trusts(each, member)));
  }
  const [only, rival] = acting.filter((member) => keyOf(member) !== restart?.name);
  const vouched = acting.length === 1 || only?.info!.run_id === restart?.primaryRunId;
  return rival === undefined && vouched ? only : undefined;
}

/** Puts right the roles that this roll's own restarts and switches have left wrong, and no others. */
export async function mendRoles(look: Look, restart: Restart | undefined): Promise<void> {
  if (look.kind === 'cluster') return;
  if (!isPlain(look)) await releaseTethers(look.members);
  const switching = look.members.find(({ info }) => (info?.master_failover_state ?? 'no-failover') !== 'no-failover');
  if (switching) return void (await concludeFailover(switching, switching.primary, HOLD_MS));
  const primary = rightfulPrimary(look, restart);
  if (primary === undefined) return;
  const isKnown = (member: Member | undefined): boolean => look.entries.some(({ name }) => find(look, name) === member);
  for (const member of look.members) {
    const { role, info, client } = member;
    if (member === primary || role === 'sentinel' || !client || !info || info.loading === 1 || !isKnown(member))
      continue;
    const restarted = keyOf(member) === restart?.name && info.run_id !== restart.runId;
    const upstream = upstreamOf(look, member, primary);
    if (info.role === 'master') {
      // The second case is a run that was killed in the middle of a switch.
      if (restarted || (!isPlain(look) && isDeposed(member, primary))) await demote(look, member, upstream ?? primary);
    } else if (upstream && isPlain(look)) {
      if (member.primary !== upstream && (restarted || isKnown(member.primary))) await follow(look, member, upstream);
    } else if (
      restarted &&
      (info.master_host !== primary.announced.host || info.master_port !== primary.announced.port)
    ) {
      await follow(look, member, primary);
    }
  }
}
