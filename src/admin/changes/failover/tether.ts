// If this process dies after the sentinels have promoted a replica, the old primary's pause ends before they demote it.
// So it is tethered first: it needs every replica that it has, and refuses writes from the moment that one leaves it.
import type { Client } from '../../../index.js';
import { unlessDenied } from '../../errors.js';
import type { Member } from '../../survey/member.js';
import { followersOf } from '../../survey/survey.js';

export const LEAST_REPLICAS = 'min-replicas-to-write';
/** At 0, it turns min-replicas-to-write off. */
export const LAG = 'min-replicas-max-lag';
/** A tethered node's lag limit spells out both of its own values, so that any later run can put them back. */
const MARK = /^1234(\d\d)(\d{4})$/;

type Limits = Record<typeof LEAST_REPLICAS | typeof LAG, string>;

async function limitsOf(client: Client): Promise<Partial<Limits>> {
  return (await client.configGet([LEAST_REPLICAS, LAG]).catch(unlessDenied)) ?? {};
}

/** A tethered node's own limits. Undefined for any other node. */
export async function limitsBeforeTether(client: Client): Promise<Limits | undefined> {
  const [, least, lag] = MARK.exec((await limitsOf(client))[LAG] ?? '') ?? [];
  return least === undefined ? undefined : { [LEAST_REPLICAS]: String(Number(least)), [LAG]: String(Number(lag)) };
}

/** Does nothing where CONFIG is denied, or the limits are too large for the mark. */
export async function tether(client: Client): Promise<void> {
  const { [LEAST_REPLICAS]: least, [LAG]: lag } = (await limitsBeforeTether(client)) ?? (await limitsOf(client));
  const mark = `1234${least?.padStart(2, '0')}${lag?.padStart(4, '0')}`;
  if (!MARK.test(mark)) return;
  const online = followersOf(await client.info('replication')).filter(({ state }) => state === 'online');
  await client.configSet({ [LEAST_REPLICAS]: online.length, [LAG]: mark }).catch(unlessDenied);
}

export async function untether(client: Client): Promise<void> {
  const own = await limitsBeforeTether(client);
  // A sentinel that demotes a node saves its settings, and the tether with them.
  if (own) await Promise.all([client.configSet(own), client.configRewrite().catch(() => {})]);
}

/** Undoes what a killed switch has left in a Sentinel group, once that switch has ended. */
export async function releaseTethers(members: readonly Member[]): Promise<void> {
  const nodes = members.filter(({ role, client, info }) => role !== 'sentinel' && client && info);
  const switching = members.some(({ watched }) => watched?.flags.includes('failover_in_progress'));
  if (switching || nodes.filter(({ info }) => info!.role === 'master').length > 1) return;
  await Promise.all(nodes.map(({ client }) => untether(client!)));
}
