import type { Dialer } from '../dialer.js';
import { unlessDenied } from '../errors.js';
import { strayKeys } from '../survey/census.js';
import { dialectOf, jobsOf } from '../survey/jobs.js';
import { type Member, myself } from '../survey/member.js';

/** What one primary has to do with a slot, besides owning it. */
export interface Part {
  /** The id in its migrating mark. */
  to?: string;
  /** The id in its importing mark. */
  from?: string;
  /** It is the target of an atomic move. */
  job?: boolean;
  /** Its keys in the slot, if it is not the owner. */
  keys?: number | undefined;
}

/** The nodes that keep a slot from being at rest. */
export type Trouble = Map<Member, Part>;

/** Marks do not tell it all: on Redis, a replica that takes over has the keys of an open slot, and no mark. */
export async function findTroubles(dialer: Dialer, primaries: Member[]): Promise<Map<number, Trouble>> {
  const troubles = new Map<number, Trouble>();
  const note = (slot: number, node: Member, part: Part): void => {
    const trouble: Trouble = troubles.get(slot) ?? new Map();
    troubles.set(slot, trouble.set(node, { ...trouble.get(node), ...part }));
  };
  for (const primary of primaries) {
    const { migrating, importing } = myself(primary.table!);
    for (const { slot, to } of migrating) note(slot, primary, { to });
    for (const { slot, from } of importing) note(slot, primary, { from });
    for (const { targetId, slots } of await jobsOf(primary.client!, dialectOf(primary.info))) {
      const target = primaries.find(({ id }) => id === targetId);
      if (target) for (const slot of slots) note(slot, target, { job: true });
    }
    for (const [slot, keys] of (await strayKeys(dialer, primary).catch(unlessDenied)) ?? [])
      note(slot, primary, { keys });
  }
  return troubles;
}

/** The nodes of a trouble, those with most keys first. */
export function partiesOf(trouble: Trouble | undefined): Member[] {
  return [...(trouble ?? [])].sort(([, a], [, b]) => (b.keys ?? 0) - (a.keys ?? 0)).map(([node]) => node);
}
