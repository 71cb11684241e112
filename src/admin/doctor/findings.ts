import type { Member } from '../survey/member.js';

/** What is wrong. Codes are stable; messages may change. */
export type FindingCode =
  | 'node-unreachable'
  | 'node-failing'
  | 'address-unreachable'
  | 'slots-uncovered'
  | 'slots-half-moved'
  | 'nodes-disagree'
  | 'no-primary'
  | 'reads-refused'
  | 'writes-refused'
  | 'no-replica'
  | 'shared-host'
  | 'replication-down'
  | 'replication-lag'
  | 'no-quorum'
  | 'memory-high'
  | 'clients-high'
  | 'evictions'
  | 'save-failed'
  | 'mixed-versions';

/** A fault, and what to do about it. */
export interface Finding {
  code: FindingCode;
  /** `critical` means that some data cannot be served or saved now, or that no failover can happen. */
  severity: 'warning' | 'critical';
  /** The addresses of the nodes that it concerns. */
  nodes: string[];
  message: string;
  remedy: string;
}

type Report = (code: FindingCode, members: readonly Member[], message: string, remedy: string) => Finding;

function ofSeverity(severity: Finding['severity']): Report {
  return (code, members, message, remedy) => ({
    code,
    severity,
    nodes: members.map(({ address }) => address),
    message,
    remedy,
  });
}

export const warning = ofSeverity('warning');
export const critical = ofSeverity('critical');

/** Groups members by an answer, the largest group first. Those without one are left out. */
export function camps(
  members: readonly Member[],
  answer: (member: Member) => string | undefined,
): [string, Member[]][] {
  const groups = new Map<string, Member[]>();
  for (const member of members) {
    const given = answer(member);
    if (given !== undefined) groups.set(given, [...(groups.get(given) ?? []), member]);
  }
  return [...groups].sort((a, b) => b[1].length - a[1].length);
}

export function listed(members: readonly Member[]): string {
  return members.map(({ address }) => address).join(', ');
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}
