import { formatEndpoint } from '../../config/endpoint.js';
import { isDenied } from '../errors.js';
import { camps, critical, type Finding, listed, warning } from './findings.js';
import { type Member, primariesOf } from '../survey/member.js';
import { describeSlots, toRanges, unclaimed } from '../survey/slots.js';
import { openSlotsOf, signatureOf } from '../survey/survey-cluster.js';

export function* clusterFindings(members: readonly Member[]): Generator<Finding> {
  if (members.every(({ id }) => id === undefined)) return;
  const uncovered = toRanges(unclaimed(members.flatMap(({ slots }) => slots)));
  if (uncovered.length > 0) {
    const formed = members.some(({ slots }) => slots.length > 0);
    const remedy = formed ? 'Run slotwise cluster fix.' : 'Run slotwise cluster create, or add-node.';
    yield critical('slots-uncovered', [], `No node owns ${describeSlots(uncovered)}.`, remedy);
  }
  const moving = members.filter((member) => openSlotsOf(member).length > 0);
  if (moving.length > 0) {
    const message = `A move of ${describeSlots(toRanges(moving.flatMap(openSlotsOf)))} is open on ${listed(moving)}.`;
    yield warning('slots-half-moved', moving, message, 'Unless it is still running, run slotwise cluster fix.');
  }
  const [most, ...rest] = camps(members, ({ table }) => table && signatureOf(table));
  const dissenters = rest.flatMap(([, group]) => group);
  if (dissenters.length > 0) {
    yield warning(
      'nodes-disagree',
      dissenters,
      `The members, roles or slots known to ${listed(dissenters)} differ from those known to ${listed(most![1])}.`,
      'News takes a few seconds to spread. If this lasts, check the cluster bus and compare CLUSTER NODES.',
    );
  }
}

/** Outside a cluster there is one primary, and everyone must name the same. */
export function* leadershipFindings(members: readonly Member[]): Generator<Finding> {
  const claimants = members.filter(({ role, info }) => role !== 'sentinel' && info?.role === 'master');
  if (claimants.length > 1) {
    const remedy = 'Unless a failover is under way, point all but one at the right primary with REPLICAOF.';
    yield critical('nodes-disagree', claimants, `${listed(claimants)} each act as the primary.`, remedy);
  }
  const replicas = members.filter(({ role }) => role === 'replica');
  // Without INFO, a replica does not say whom it follows.
  if (replicas.some(({ info }) => info) && primariesOf(members).length === 0) {
    const remedy = 'Send REPLICAOF NO ONE to the one with the newest data.';
    yield critical(
      'no-primary',
      replicas,
      `Every node is a replica (${listed(replicas)}), so none takes writes.`,
      remedy,
    );
  }
  for (const named of primariesOf(members).filter(({ info }) => info?.role === 'slave')) {
    const message = `The sentinels name ${named.address} as the primary, but it is a replica.`;
    yield critical('nodes-disagree', [named], message, 'Wait for the sentinels, or send one SENTINEL FAILOVER.');
  }
  const opinions = camps(members, ({ watched }) => watched && formatEndpoint({ host: watched.ip, port: watched.port }));
  if (opinions.length > 1) {
    yield warning(
      'nodes-disagree',
      opinions.slice(1).flatMap(([, group]) => group),
      `The sentinels name different primaries: ${opinions.map(([name, group]) => `${name} (${listed(group)})`).join('; ')}.`,
      'Unless a failover is under way, check the connections between the sentinels and what each monitors.',
    );
  }
}

/** One sentinel that can gather the votes is enough for a failover. */
export async function quorumFindings(members: readonly Member[], group: string): Promise<Finding[]> {
  const sentinels = members.filter(({ role, client }) => role === 'sentinel' && client);
  const refusals: string[] = [];
  const verdicts = await Promise.all(
    sentinels.map(async (sentinel) => {
      try {
        return await sentinel.client!.sentinelCkquorum(group);
      } catch (error) {
        if (isDenied(error)) sentinel.denied.push('SENTINEL CKQUORUM');
        else refusals.push((error as Error).message.replace(/^NOQUORUM |\.$/g, ''));
        return undefined;
      }
    }),
  );
  if (refusals.length === 0 || verdicts.some(Boolean)) return [];
  const remedy =
    'Start the missing sentinels, or lower the quorum. SENTINEL RESET forgets those that are gone for good.';
  return [critical('no-quorum', sentinels, `The sentinels cannot fail over: ${refusals[0]}.`, remedy)];
}
