import type { Node } from './node.js';
import type { Shard } from './topology.js';

/** What every topology but a cluster is: one primary for all keys, and its replicas. */
export class SingleShard {
  holdsWrites = false;
  protected primary: Node | undefined = undefined;
  protected replicas: Node[] = [];

  primaryFor(): Node | undefined {
    return this.primary;
  }

  replicasFor(): readonly Node[] {
    return this.replicas;
  }

  shards(): Shard[] {
    return this.primary === undefined ? [] : [{ primary: this.primary, replicas: this.replicas, slots: [] }];
  }
}
