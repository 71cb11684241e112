import { group, positiveDuration, wholeNumber } from '../../config/checks.js';
import type { Duration, TopologyKind } from '../../index.js';
import { settingsOf, type Target, withDialer } from '../dialer.js';
import type { Finding, FindingCode } from './findings.js';
import type { Member } from '../survey/member.js';
import { reachability, redundancy, replication, resources, versionOf, versions } from './node-checks.js';
import { keyCount } from '../reports/reports.js';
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
  /** That of the worst finding. Skipped checks do not count. */
  status: 'healthy' | 'warning' | 'critical';
  kind: TopologyKind;
  nodes: ExaminedNode[];
  /** The critical ones first. */
  findings: Finding[];
  skipped: SkippedChecks[];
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
};

function describe(member: Member): ExaminedNode {
  const { address, role, primary, id, slots, error, info } = member;
  const data = role === 'sentinel' ? undefined : info;
  return {
    address,
    role,
    replicaOf: primary?.address,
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
    const all = [
      ...members.flatMap((member) => [...reachability(member, deployment)]),
      ...(kind === 'cluster' ? clusterFindings(members) : leadershipFindings(members)),
      ...(kind === 'sentinel' ? await quorumFindings(members, dialer.settings.sentinel!.master) : []),
      ...members.flatMap((member) => [
        ...redundancy(member, deployment),
        ...replication(member, limits),
        ...resources(member),
      ]),
      ...versions(members),
    ];
    const skipped = Object.entries(CHECKS_BY_COMMAND).flatMap(([command, checks]) => {
      const nodes = members.filter(({ denied }) => denied.includes(command)).map(({ address }) => address);
      return nodes.length > 0 ? [{ command, checks: [...checks], nodes }] : [];
    });
    const replicasUnknown = skipped.some(({ command }) => command === 'SENTINEL REPLICAS');
    const findings = all
      .filter(({ code }) => !(replicasUnknown && code === 'no-replica'))
      .sort((a, b) => a.severity.localeCompare(b.severity));
    return { status: findings[0]?.severity ?? 'healthy', kind, nodes: members.map(describe), findings, skipped };
  });
}
