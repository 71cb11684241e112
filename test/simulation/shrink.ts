import type { Schedule, Step } from './scenario/schedule.js';

const OPTIONAL = ['abortAfter', 'timeout', 'idempotent', 'fromReplica', 'unsubscribeAfter', 'failoverAfter'];

function* simplerForms(step: Step): Generator<Step> {
  for (const option of OPTIONAL) if (option in step) yield { ...step, [option]: undefined };
}

/** Takes steps, clients and options out of a schedule for as long as it still `fails`. */
export async function shrink(schedule: Schedule, fails: (candidate: Schedule) => Promise<boolean>): Promise<Schedule> {
  let best = schedule;
  const tries = async (change: Partial<Schedule>): Promise<boolean> => {
    const candidate = { ...best, ...change };
    if (!(await fails(candidate))) return false;
    best = candidate;
    return true;
  };
  for (let before = Infinity; best.steps.length + best.clients.length < before;) {
    before = best.steps.length + best.clients.length;
    for (const { name } of best.clients) {
      const steps = best.steps.filter((step) => step.type !== 'call' || step.client !== name);
      await tries({ clients: best.clients.filter((client) => client.name !== name), steps });
    }
    for (let size = best.steps.length >> 1 || 1; size >= 1; size >>= 1)
      for (let at = 0; at < best.steps.length;)
        if (!(await tries({ steps: best.steps.toSpliced(at, size) }))) at += size;
  }
  for (const [at, step] of best.steps.entries())
    for (const simpler of simplerForms(step)) if (await tries({ steps: best.steps.with(at, simpler) })) break;
  return best;
}
