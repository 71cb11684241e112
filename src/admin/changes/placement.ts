/** Sharing a host with the primary is far worse than sharing one with another replica. */
const PRIMARY_CLASH = 1000;

/**
 * Splits nodes into shards, each with its primary first. Primaries are spread over the hosts, and replicas are kept
 * off the hosts of their shard where that can be done. The same input always gives the same shards.
 */
export function place<T>(nodes: readonly T[], shardCount: number, hostOf: (node: T) => string): T[][] {
  const seen = new Map<string, number>();
  const turns = nodes.map((node) => {
    const turn = seen.get(hostOf(node)) ?? 0;
    seen.set(hostOf(node), turn + 1);
    return { node, turn };
  });
  const order = turns.sort((a, b) => a.turn - b.turn).map(({ node }) => node);
  const shardOf = (seat: number): T[] => order.filter((_, at) => at % shardCount === seat % shardCount);
  const cost = (seat: number): number => {
    const hosts = shardOf(seat).map(hostOf);
    const withPrimary = hosts.filter((host) => host === hosts[0]).length - 1;
    return PRIMARY_CLASH * withPrimary ** 2 + hosts.length - new Set(hosts).size;
  };
  const swap = (a: number, b: number): void => void ([order[a], order[b]] = [order[b]!, order[a]!]);

  for (let improved = true; improved;) {
    improved = false;
    for (let a = shardCount; a < order.length; a++) {
      // Primaries take part only where no swap of replicas helps, so they stay as spread as they can be.
      for (let b = order.length - 1; b >= 0; b--) {
        if (b < shardCount && cost(a) < PRIMARY_CLASH) break;
        const before = cost(a) + cost(b);
        swap(a, b);
        if (cost(a) + cost(b) < before) improved = true;
        else swap(a, b);
      }
    }
  }
  return Array.from({ length: shardCount }, (_, seat) => shardOf(seat));
}
