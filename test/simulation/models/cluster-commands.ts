import { OK, type Reply } from '../world/resp.js';
import type { Member } from './cluster-layout.js';
import type { ClusterNode } from './cluster-node.js';
import type { Command, Commands, Invocation } from './command.js';
import type { Server } from './server.js';

function clustered(run: (node: ClusterNode, invocation: Invocation) => Reply): Command {
  const disabled = { error: 'ERR This instance has cluster support disabled' };
  return { run: (invocation) => (invocation.server.cluster ? run(invocation.server.cluster, invocation) : disabled) };
}

function flag(name: 'asking' | 'readsFromReplica', value: boolean): Command {
  return clustered((_, { session }) => {
    session[name] = value;
    return OK;
  });
}

function slots({ layout }: ClusterNode): Reply {
  const entry = ({ server, id }: Member): Reply => [server?.host ?? '', server?.port ?? 0, id, { map: [] }];
  return layout.ranges.map(({ first, last, owner }) => [
    first,
    last,
    entry(layout.memberFor(owner)!),
    ...layout.members.filter(({ primary, failed }) => primary === owner && !failed).map(entry),
  ]);
}

function nodeLine(node: ClusterNode, asked: Server, { id, server, primary, epoch, failed }: Member): string {
  const { layout } = node;
  const myself = server === asked;
  const flags = [myself && 'myself', primary ? 'slave' : 'master', failed && !myself && 'fail', !server && 'noaddr'];
  const owned = layout.ranges.filter(({ owner }) => owner === server);
  return [
    id,
    server ? `${server.address}@${server.port + 10_000}` : ':0@0',
    flags.filter(Boolean).join(','),
    primary?.id ?? '-',
    0,
    0,
    primary ? layout.memberFor(primary)!.epoch : epoch,
    myself || (server && !failed) ? 'connected' : 'disconnected',
    ...owned.map(({ first, last }) => (first === last ? first : `${first}-${last}`)),
    ...(myself ? [...node.migrating].map(([slot, to]) => `[${slot}->-${to.id}]`) : []),
    ...(myself ? [...node.importing].map(([slot, from]) => `[${slot}-<-${from.id}]`) : []),
  ].join(' ');
}

export const clusterCommands: Commands = {
  'CLUSTER MYID': clustered((_, { server }) => server.id),
  'CLUSTER SLOTS': clustered(slots),
  'CLUSTER NODES': clustered((node, { server }) => ({
    verbatim: node.layout.members.map((member) => `${nodeLine(node, server, member)}\n`).join(''),
  })),
  ASKING: flag('asking', true),
  READONLY: { ...flag('readsFromReplica', true), whileLoading: true },
  READWRITE: { ...flag('readsFromReplica', false), whileLoading: true },
};
