import type { ClusterNodeInfo } from '../../protocol/node-table.js';
import type { KeyScanOptions } from '../../commands/data/keys.js';
import type { Connection } from '../../connection/connection.js';
import type { Node } from '../../topology/node.js';
import { NO_SLOT, SLOT_COUNT, slotOf } from '../../topology/key-slot.js';
import type { SharedClient } from '../shared-client.js';
import { interrupted, MAX_RESTARTS, CursorSender } from './cursor-sender.js';
import type { View } from '../view.js';

// A cursor covers a key if the key is on the node at each step, wherever it was in between. So every step goes out
// together with CLUSTER NODES, and a pass over a node settles the slots that the node held at all of them. A slot
// that was being moved away is then owed a pass over the node that it was going to.

// A repeated pass yields few keys, and the sooner it ends, the less can move during it.
const KEYS_PER_REPEATED_STEP = 2000;

/** A slot whose source has been scanned while its keys were leaving. */
interface Handover {
  readonly from: string;
  /** The source's epoch, which rises if the slot ever comes back to it. */
  readonly epoch: number;
  readonly to: string;
}

class ClusterScan {
  private readonly owed = new Set<number>(Array(SLOT_COUNT).keys());
  private readonly handovers = new Map<number, Handover>();
  private readonly passes = new Uint8Array(SLOT_COUNT);

  constructor(
    private readonly shared: SharedClient,
    private readonly view: View,
    private readonly options: KeyScanOptions,
  ) {}

  async *keys(): AsyncGenerator<Buffer, void, undefined> {
    while (this.owed.size > 0) {
      const [first] = this.owed;
      const place = this.placeOf(first!);
      const wanted = [...this.owed].filter((slot) => this.placeOf(slot) === place);
      const repeated = wanted.every((slot) => this.passes[slot]! > 0);
      for (const slot of wanted) if (++this.passes[slot]! > MAX_RESTARTS) throw interrupted('SCAN');

      const count = Math.max(this.options.count!, repeated ? KEYS_PER_REPEATED_STEP : 0);
      const held = new Set(wanted);
      const leaving = new Map<number, Handover>();
      yield* this.pass(place, held, leaving, repeated ? { ...this.options, count } : this.options);

      for (const slot of wanted) {
        const handover = held.has(slot) ? leaving.get(slot) : undefined;
        if (handover !== undefined) this.handovers.set(slot, handover);
        else this.handovers.delete(slot);
        if (held.has(slot) && handover === undefined) this.owed.delete(slot);
      }
      if (wanted.some((slot) => this.owed.has(slot))) await this.shared.directory.topology.refresher.fresh();
    }
  }

  /** The node that a slot's next pass goes over. */
  private placeOf(slot: number): Node | undefined {
    const { nodes, topology } = this.shared.directory;
    const to = this.handovers.get(slot)?.to;
    const target = to === undefined ? undefined : nodes.all().find((node) => node.id === to);
    return target?.role === 'primary' && !target.down ? target : topology.primaryFor(slot);
  }

  /** Scans one node. It takes out of `held` the slots that it cannot vouch for, and notes those that are `leaving`. */
  private async *pass(
    place: Node | undefined,
    held: Set<number>,
    leaving: Map<number, Handover>,
    options: KeyScanOptions,
  ): AsyncGenerator<Buffer, void, undefined> {
    const { shared, view } = this;
    const owns = (slot: number): boolean => slot !== NO_SLOT && shared.directory.topology.primaryFor(slot) === place;
    // Steps go by a slot that is still here, so that they follow a failover but no move. A mere target has none.
    const sender = new CursorSender<Buffer>(shared, [...held].some(owns) ? view : view.at(place!.address), 'buffer');
    let connection: Connection | undefined;
    let judged: string | undefined;
    let cursor = '0';
    do {
      if (!owns(sender.slot)) sender.slot = [...held].find(owns) ?? [...held][0]!;
      const [[step, stepConnection], [members, membersConnection]] = await Promise.all([
        sender.withConnection(sender.scan(cursor, options)),
        sender.withConnection(sender.clusterNodes()),
      ]);
      connection ??= stepConnection;
      if (connection === undefined || stepConnection !== connection || membersConnection !== connection)
        return held.clear();

      const self = members.find(({ flags }) => flags.includes('myself'))!;
      const holdings = JSON.stringify([self.configEpoch, self.slots, self.migrating, self.importing]);
      if (holdings !== judged) this.judge(self, members, held, leaving);
      judged = holdings;
      yield* step.keys.filter((key) => held.has(slotOf(view.prefix(key))));
      cursor = step.cursor;
    } while (cursor !== '0' && held.size > 0);
  }

  private judge(
    self: ClusterNodeInfo,
    members: ClusterNodeInfo[],
    held: Set<number>,
    leaving: Map<number, Handover>,
  ): void {
    const here = new Uint8Array(SLOT_COUNT);
    for (const { start, end } of self.slots) here.fill(1, start, end + 1);
    for (const { slot, from } of self.importing) {
      const handover = this.handovers.get(slot);
      const source = members.find(({ id }) => id === from);
      if (handover?.from === from && source !== undefined && source.configEpoch <= handover.epoch) here[slot] = 1;
    }
    for (const { slot, to } of self.migrating) {
      if ((leaving.get(slot)?.to ?? to) !== to) here[slot] = 0;
      else if (!leaving.has(slot)) leaving.set(slot, { from: self.id, epoch: self.configEpoch, to });
    }
    for (const slot of held) if (here[slot] === 0) held.delete(slot);
  }
}

/** Scans node after node until every slot is settled. */
export function scanCluster(
  shared: SharedClient,
  view: View,
  options: KeyScanOptions,
): AsyncGenerator<Buffer, void, undefined> {
  return new ClusterScan(shared, view, options).keys();
}
