import type { ClusterSlotRange } from '../../protocol/node-table.js';
import type { Reply } from '../../protocol/reply.js';
import { flag, optionTable, valued, withObjects } from '../arguments.js';
import { type Arguments, type OneOrMore, type Reader, Refused } from '../group.js';
import { listOf, text } from '../readers.js';
import { withRanges } from './operator-arguments.js';
import { each, fieldsOf, figure } from './reports.js';

// In an atomic migration the servers copy whole slots, and then change their owner in one step.
// Redis begins one at the target, and Valkey at the source.

/** Which of Redis's migration tasks are meant. */
export type MigrationTaskFilter = { id: string; all?: undefined } | { all: true; id?: undefined };

/** Slots for `clusterMigrateslots` to hand to one node. */
export interface SlotTransfer {
  slots: OneOrMore<ClusterSlotRange>;
  /** The id of the primary that takes them. */
  node: string;
}

/** An atomic migration on Redis. Times are Unix milliseconds, or -1 until they come. */
export interface MigrationTask {
  id: string;
  slots: ClusterSlotRange[];
  /** The id of the node that gives the slots. */
  source: string;
  /** The id of the node that takes them. */
  dest: string;
  /** This node's part: `import` or `migrate`. */
  operation: string;
  /** `completed`, `failed`, `canceled`, or the present step. */
  state: string;
  /** Empty if there was none. */
  lastError: string;
  retries: number;
  createTime: number;
  startTime: number;
  endTime: number;
  /** How long the source held writes for the hand-over. */
  writePauseMs: number;
}

/** An atomic migration on Valkey. Times are Unix seconds. */
export interface MigrationJob {
  name: string;
  /** This node's part: `IMPORT` or `EXPORT`. */
  operation: string;
  slotRanges: ClusterSlotRange[];
  /** The id of the node that gives the slots. A replica does not report it. */
  sourceNode?: string;
  /** The id of the node that takes them. A replica does not report it. */
  targetNode?: string;
  createTime: number;
  lastUpdateTime: number;
  lastAckTime: number;
  /** `success`, `failed`, `cancelled`, or the present step. */
  state: string;
  /** Why it ended, unless it succeeded. */
  message: string;
  /** Bytes of memory that were copied for the snapshot. */
  cowSize: number;
  /** Bytes of writes that the target has yet to get. */
  remainingReplSize?: number;
}

const withFilter = optionTable<MigrationTaskFilter>({ id: valued('ID'), all: flag('ALL') }, ['id', 'all']);

export function taskArguments(action: string, filter: MigrationTaskFilter): Arguments {
  const args = withFilter([], filter);
  return args.length === 0 ? [new Refused('pass { id } or { all: true }')] : [action, ...args];
}

export function transferArguments(transfers: OneOrMore<SlotTransfer>): Arguments {
  return withObjects([], transfers, '{ slots, node }', (args, { slots, node }) => {
    args.push('SLOTSRANGE');
    withRanges(args, slots).push('NODE', node);
  });
}

/** Both servers write `5-5 100-200`. */
function readRanges(reply: Reply): ClusterSlotRange[] {
  const ranges = text(reply).matchAll(/(\d+)-(\d+)/g);
  return Array.from(ranges, ([, start, end]) => ({ start: Number(start), end: Number(end) }));
}

export const readTasks: Reader<MigrationTask[]> = listOf(
  fieldsOf<MigrationTask>({
    ...each(text, 'id', 'source', 'dest', 'operation', 'state', 'lastError'),
    ...each(figure, 'retries', 'createTime', 'startTime', 'endTime', 'writePauseMs'),
    slots: readRanges,
  }),
);

export const readJobs: Reader<MigrationJob[]> = listOf(
  fieldsOf<MigrationJob>({
    ...each(text, 'name', 'operation', 'sourceNode', 'targetNode', 'state', 'message'),
    ...each(figure, 'createTime', 'lastUpdateTime', 'lastAckTime', 'cowSize', 'remainingReplSize'),
    slotRanges: readRanges,
  }),
);
