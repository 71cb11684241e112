// The entry point of the bundle that holds the client, so that a second copy can be loaded when a run has spoilt one.
import { check, type Violation } from './checks/rules.js';
import { fingerprint } from './fingerprint.js';
import { play } from './scenario/play.js';
import type { Schedule } from './scenario/schedule.js';
import { timeline } from './timeline.js';

export interface Result {
  readonly violations: Violation[];
  readonly fingerprint: number;
  /** The client's module-level state, such as its shared timer, may still belong to this run's world. */
  readonly spoilt: boolean;
  timeline(): string[];
}

export async function simulate(schedule: Schedule): Promise<Result> {
  const history = await play(schedule);
  const spoilt = !history.ranOut || history.escaped.length + history.traffic.garbage.length > 0;
  return { violations: check(history), spoilt, fingerprint: fingerprint(history), timeline: () => timeline(history) };
}
