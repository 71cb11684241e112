import { createRequire } from 'node:module';
import type { Violation } from './checks/rules.js';
import type * as Engine from './engine.js';
import { generate } from './scenario/generate.js';
import type { Schedule } from './scenario/schedule.js';
import { shrink } from './shrink.js';

export interface Summary {
  /** The sum of a hash for each seed, so that it does not matter how the seeds were shared out. */
  readonly trace: number;
  readonly failures: { seed: number; violations: Violation[] }[];
}

/** Runs schedules on the bundle at `path`. */
export class Runner {
  private engine: typeof Engine | undefined = undefined;

  constructor(private readonly path: string) {}

  async run(schedule: Schedule): Promise<Engine.Result> {
    const result = await (this.engine ??= this.load()).simulate(schedule);
    if (result.spoilt) this.engine = undefined;
    return result;
  }

  async runSeeds(first: number, end: number, stride: number): Promise<Summary> {
    const failures: Summary['failures'] = [];
    let trace = 0;
    for (let seed = first; seed < end; seed += stride) {
      const { violations, fingerprint } = await this.run(generate(seed));
      trace = (trace + Math.imul(fingerprint, 2 * seed + 1)) >>> 0;
      if (violations.length > 0) failures.push({ seed, violations });
    }
    return { trace, failures };
  }

  shrink(seed: number, rule: string): Promise<Schedule> {
    const breaks = ({ violations }: Engine.Result): boolean => violations.some((each) => each.rule === rule);
    return shrink(generate(seed), async (candidate) => breaks(await this.run(candidate)));
  }

  private load(): typeof Engine {
    const require = createRequire(this.path);
    const engine = require(this.path) as typeof Engine;
    delete require.cache[this.path];
    return engine;
  }
}
