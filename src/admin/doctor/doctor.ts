import { group, positiveDuration, wholeNumber } from '../../config/checks.js';
import type { Duration, TopologyKind } from '../../index.js';
import { settingsOf, type Target, withDialer } from '../dialer.js';
import { type Advice, audit } from './audit.js';
import type { Finding, FindingCode } from './findings.js';
import type { Member, Survey } from '../survey/member.js';
import { reachability, redundancy, replication, resources, servesData, versionOf, versions } from './node-checks.js';
import { keyCount } from '../reports/reports.js';
import { roleOf } from '../reports/role.js';
import { deadEndFindings, serviceFindings } from './service-checks.js';
import type { SlotRange } from '../survey/slots.js';
import { survey } from '../survey/survey.js';
import { clusterFindings, leadershipFindings, quorumFindings } from './topology-checks.js';

/** What {@link doctor} takes. */
export interface DoctorOptions {
  /** The longest that a replica may go without acknowledging. Default 10 s. */
  maxLag?: Duration | undefined;
  /** The most that a replica may be behind. Default 16 MiB. */
  maxLagBytes?: number | undefined;
}

/** A server as {@link doctor} found it. What it would not or could not say is undefined. */
export interface ExaminedNode {
  address: string;
  role: 'primary' | 'replica' | 'sentinel';
  replicaOf: string | undefined;
  id: string | undefined;
  slots: SlotRange[];
  reachable: boolean;
  /** Such as `Redis 7.0.15`. */
  version: string | undefined;
  keys: number | undefined;
  usedMemory: number | undefined;
}

/** Checks that could not be made, because the ACL denies a command or the servers lack it. */
export interface SkippedChecks {
  command: string;
  checks: FindingCode[];
  nodes: string[];
}

/** What {@link doctor} gives. */
export interface Diagnosis {
  /** That of the worst finding. Skipped checks and advice do not count. */
  status: 'healthy' | 'warning' | 'critical';
  kind: TopologyKind;
  nodes: ExaminedNode[];
  /** The critical ones first. */
  findings: Finding[];
  skipped: SkippedChecks[];
  /** Risky settings, fragmentation and latency events. */
  advice: Advice[];
}

const checkOptions = group({ maxLag: positiveDuration, maxLagBytes: wholeNumber(0) });

const REPLICA_CHECKS: FindingCode[] = ['no-replica', 'shared-host', 'replication-down', 'replication-lag'];
const CHECKS_BY_COMMAND: Record<string, FindingCode[]> = {
  INFO: [...REPLICA_CHECKS, 'memory-high', 'clients-high', 'evictions', 'save-failed', 'mixed-versions'],
  'CLUSTER NODES': ['node-failing', 'slots-half-moved', 'nodes-disagree'],
  'CLUSTER SLOTS': ['slots-uncovered', 'address-unreachable'],
  'SENTINEL MASTER': ['node-failing', 'address-unreachable', 'nodes-disagree'],
  'SENTINEL REPLICAS': REPLICA_CHECKS,
  'SENTINEL SENTINELS': ['node-unreachable'],
  'SENTINEL CKQUORUM': ['no-quorum'],
  STRLEN: ['reads-refused'],
  SETRANGE: ['writes-refused'],
};

/** A survey takes an address that it was given for a primary, until INFO says otherwise. */
async function correctSeeds({ kind, members }: Survey): Promise<void> {
  if (kind === 'cluster' || kind === 'sentinel') return;
  const followed = new Set(members.map(({ primary }) => primary));
  const assumed = members.filter((member) => member.role === 'primary' && !member.info && !followed.has(member));
  for (const seed of assumed) if (seed.client) seed.role = (await roleOf(seed.client)) ?? seed.role;
  if (!members.some(({ role, client }) => role === 'primary' && client)) return;
  for (const seed of assumed) if (!seed.client) seed.role = 'replica';
}

/** The checks go by what the sentinels expect of a node. The report gives its own word. */
async function describe(member: Member): Promise<ExaminedNode> {
  const { address, primary, id, slots, error, info, client } = member;
  const role = (member.role !== 'sentinel' && client && (await roleOf(client))) || member.role;
  const data = role === 'sentinel' ? undefined : info;
  return {
    address,
    role,
    replicaOf: role === 'replica' ? primary?.address : undefined,
    id,
    slots,
    reachable: error === undefined,
    version: versionOf(member),
    keys: data && keyCount(data),
    usedMemory: data?.used_memory,
  };
}

/** Examines every server of a deployment, and changes nothing. A deployment that is down is a finding, not a rejection. */
export async function doctor(target: Target, options: DoctorOptions = {}): Promise<Diagnosis> {
  const limits = { maxLag: 10_000, maxLagBytes: 16 * 1024 * 1024, ...checkOptions(options, '') };
  return withDialer(settingsOf(target), async (dialer) => {
    const deployment = await survey(dialer);
    const { kind, members } = deployment;
    await correctSeeds(deployment);
    const nodes = await Promise.all(members.map(describe));
    const advice = await audit(deployment);
    const serving = members.filter((member) => servesData(member, deployment));
    const service = [
      ...(await Promise.all(serving.map((primary) => deadEndFindings(primary, members)))),
      ...(await Promise.all(serving.map(serviceFindings))),
    ];
    const all = [
      ...members.flatMap((member) => [...reachability(member, deployment)]),
      ...(kind === 'cluster' ? clusterFindings(members) : leadershipFindings(members)),
      ...(kind === 'sentinel' ? await quorumFindings(members, dialer.settings.sentinel!.master) : []),
      ...service.flat(),
      ...members.flatMap((member) => [
        ...redundancy(member, deployment),
        ...replication(member, limits),
        ...resources(member),
      ]),
      ...versions(members),
    ];
    const skipped = Object.entries(CHECKS_BY_COMMAND).flatMap(([command, checks]) => {
      const denying = members.filter(({ denied }) => denied.includes(command)).map(({ address }) => address);
      return denying.length > 0 ? [{ command, checks: [...checks], nodes: denying }] : [];
    });
    const replicasUnknown = skipped.some(({ command }) => command === 'SENTINEL REPLICAS');
    const findings = all
      .filter(({ code }) => !(replicasUnknown && code === 'no-replica'))
      .sort((a, b) => a.severity.localeCompare(b.severity));
    return { status: findings[0]?.severity ?? 'healthy', kind, nodes, findings, skipped, advice };
  });
}
