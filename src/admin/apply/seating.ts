// Which node serves which shard.

/** A node that may be given a seat. */
export interface Candidate {
  host: string;
  zone?: string | undefined;
  /** The shard whose data it holds. A primary without data is a home of its own. */
  home: unknown;
  /** It is a replica, and must be reset to lead a new shard. */
  follows: boolean;
  /** A number below 10 that decides among equals. The lowest is taken. */
  reluctance: number;
}

/** A shard that exists has a home. Its primary keeps its seat, if it is among the candidates. */
export interface Seats<T> {
  home?: unknown;
  primary?: T | undefined;
}

// Each outweighs all below it. Whatever weighs less than a copy never moves a replica, so a seating is stable.
const NO_PRIMARY = 1e14;
const VACANCY = 1e12;
const SAME_HOST = 1e10;
const SAME_ZONE = 1e8;
const COPY = 1e6;
const RELUCTANCE = 1e4;
const CROWDED_PRIMARIES = 10;

export function shareZone(a: Pick<Candidate, 'zone'>, b: Pick<Candidate, 'zone'>): boolean {
  return a.zone !== undefined && a.zone === b.zone;
}

function closeness(node: Candidate, others: readonly (Candidate | undefined)[]): number {
  let total = 0;
  for (const other of others) {
    if (other && other !== node) total += Number(other.host === node.host) + Number(shareZone(other, node));
  }
  return total;
}

function costOf(row: readonly (Candidate | undefined)[], home: unknown): number {
  const [primary, ...seats] = row;
  const replicas = seats.filter((node) => node !== undefined);
  const vacant = VACANCY * (seats.length - replicas.length) ** 2;
  if (primary === undefined) return NO_PRIMARY + vacant;
  const data = home ?? (primary.follows ? undefined : primary.home);
  let cost = vacant;
  cost += SAME_HOST * replicas.filter(({ host }) => host === primary.host).length ** 2;
  cost += SAME_ZONE * replicas.filter((replica) => shareZone(replica, primary)).length ** 2;
  for (const node of [primary, ...replicas]) {
    cost += COPY * Number(node.home !== data) + RELUCTANCE * node.reluctance + closeness(node, replicas);
  }
  return cost;
}

/**
 * Gives each shard its row of seats, the primary's first. Replicas are kept off their primary's host, then out of its
 * zone, with as few new copies as that allows. Nodes that are left over are spares; seats that are, stay undefined.
 */
export function seat<T extends Candidate>(nodes: T[], shards: Seats<T>[], replicas: number): (T | undefined)[][] {
  const rows = shards.map(({ primary }) => [primary, ...Array<T | undefined>(replicas).fill(undefined)]);
  const bench: (T | undefined)[] = nodes.filter((node) => !shards.some(({ primary }) => primary === node));
  type Seat = { row: (T | undefined)[]; at: number; home?: unknown };
  const open: Seat[] = Array.from({ length: replicas + 1 }, (_, at) =>
    shards.flatMap(({ primary, home }, shard) => (at === 0 && primary ? [] : [{ row: rows[shard]!, at, home }])),
  ).flat();
  const spares: Seat[] = bench.map((_, at) => ({ row: bench, at }));

  const crowding = ({ row, at }: Seat): number =>
    row === bench || at > 0 || !row[0]
      ? 0
      : closeness(
          row[0],
          rows.map(([primary]) => primary),
        );
  const rowCost = ({ row, home }: Seat): number => (row === bench ? 0 : costOf(row, home));
  const cost = (a: Seat, b: Seat): number =>
    rowCost(a) + (a.row === b.row ? 0 : rowCost(b)) + CROWDED_PRIMARIES * (crowding(a) + crowding(b));
  const swap = (a: Seat, b: Seat): void => void ([a.row[a.at], b.row[b.at]] = [b.row[b.at], a.row[a.at]]);
  /** Makes the one swap that helps most, if any does. */
  const improve = (these: Seat[], those: Seat[]): boolean => {
    let best: [Seat, Seat] | undefined;
    let most = 0;
    for (const a of these) {
      for (const b of those) {
        const before = cost(a, b);
        swap(a, b);
        const gain = before - cost(a, b);
        swap(a, b);
        if (gain > most) [best, most] = [[a, b], gain];
      }
    }
    if (best) swap(...best);
    return best !== undefined;
  };

  for (const each of open.filter(({ home }) => home !== undefined)) {
    improve(
      [each],
      spares.filter(({ at }) => bench[at]?.home === each.home),
    );
  }
  for (const each of open) if (each.row[each.at] === undefined) improve([each], spares);
  while (improve(open, [...open, ...spares]));
  return rows;
}
