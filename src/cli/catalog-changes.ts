import type { Option } from './arguments.js';
import { type Subcommand, URL, WAIT } from './subcommand.js';

export const PLAN: Option[] = [['--dry-run', 'Print the plan and stop'], ['-y, --yes', 'Do not ask'], WAIT];
const MOVE: Option[] = [
  ...PLAN,
  ['--replace', "Where a key is on two nodes, keep the owner's copy"],
  ['--allow-eviction', 'Let a target without room evict keys'],
];

/** The subcommands that change a deployment. */
export const CHANGES: Record<string, Subcommand> = {
  apply: {
    summary: 'Bring running servers to the shape in a YAML or JSON file',
    operands: 'FILE',
    details:
      "The file names the servers; the target's options give the login. Sentinels use SLOTWISE_SENTINEL_PASSWORD.",
    options: [
      ['--check', 'Change nothing, and exit with 1 if there is drift'],
      ['--watch', 'Go on converging. Needs --yes'],
      ['-i, --interval DURATION', 'Between the rounds of --watch. Default 10s'],
      ['--sentinel-user NAME', "The sentinels' ACL user"],
      ...MOVE,
    ],
    examples: ['shape.yaml --dry-run', 'shape.yaml --check', 'shape.yaml --watch --yes'],
    load: async () => (await import('./subcommands/apply.js')).apply,
  },
  'cluster create': {
    summary: 'Form a cluster from empty nodes',
    operands: 'NODE...',
    details: 'A NODE is host:port, or PRIMARY=REPLICA[,REPLICA] to name a shard. It needs no other target.',
    options: [
      ['--replicas NUMBER', 'Replicas for each primary, placed on other hosts'],
      ['--manifest FILE', "Restore: take each primary's slots and key counts from it"],
      ...PLAN,
    ],
    examples: ['a:7000=b:7001 b:7000=c:7001 c:7000=a:7001', '--replicas 1 {a,b,c}:{7000,7001}'],
    load: async () => (await import('./subcommands/cluster.js')).create,
  },
  'cluster add-node': {
    summary: 'Join an empty node, as a primary without slots or as a replica',
    operands: 'NODE',
    options: [['--replica-of NODE', 'The primary to follow'], ...PLAN],
    examples: [`${URL} 10.0.0.4:7000`, `${URL} 10.0.0.5:7001 --replica-of 10.0.0.4:7000`],
    load: async () => (await import('./subcommands/cluster.js')).addNode,
  },
  'cluster remove-node': {
    summary: 'Drain a node and take it out of the cluster',
    operands: 'NODE',
    options: [['--give-up', 'It is gone for good. Without a replica, its keys are lost'], ...MOVE],
    examples: [`${URL} 10.0.0.4:7000 --dry-run`],
    load: async () => (await import('./subcommands/cluster.js')).removeNode,
  },
  'cluster rebalance': {
    summary: 'Give each primary its share of the slots',
    options: [['--weight NODE=NUMBER...', "A primary's share. Default 1; 0 drains it"], ...MOVE],
    examples: [`${URL} --yes`, `${URL} --weight 10.0.0.4:7000=2`],
    load: async () => (await import('./subcommands/cluster.js')).rebalance,
  },
  'cluster move-slots': {
    summary: 'Move slots and their keys to a primary',
    options: [
      ['--to NODE', 'The primary that takes them'],
      ['--slots LIST', 'Such as 0-99,120'],
      ['--from NODE', "Only this primary's slots; all of them without --slots"],
      ...MOVE,
    ],
    examples: [`${URL} --slots 0-99 --to 10.0.0.2:7000`],
    load: async () => (await import('./subcommands/cluster.js')).moveSlots,
  },
  'cluster fix': {
    summary: 'End interrupted moves, and give every slot and key an owner',
    options: [
      ['--roll-back', 'Undo open moves instead of finishing them'],
      ['--give-up', 'Dead primaries are gone for good. Keys may be lost'],
      ...MOVE,
    ],
    examples: [URL, `${URL} --give-up --dry-run`],
    load: async () => (await import('./subcommands/cluster.js')).fix,
  },
  failover: {
    summary: 'Switch a shard or a Sentinel group to a replica, and wait',
    operands: '[NODE]',
    details: 'NODE is the replica to promote, or the primary to step down. A cluster of several shards needs it.',
    options: [WAIT],
    examples: [`${URL} 10.0.0.2:7001`, '-u redis+sentinel://10.0.0.1:26379/mymaster'],
    load: async () => (await import('./subcommands/failover.js')).switchOver,
  },
};
