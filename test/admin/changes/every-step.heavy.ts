import { randomInt } from 'node:crypto';
import { describe, it } from 'vitest';
import { seeded } from '../../chaos/random.js';
import { CHANGES, TAGS } from './stages.js';
import { trial } from './trial.js';

const seed = process.env.CHANGES_SEED ?? String(randomInt(1e9));

describe(`CHANGES_SEED=${seed}`, () => {
  for (const [name, { stage, victims }] of Object.entries(CHANGES)) {
    for (const victim of victims) {
      it(`${name}: killing the ${victim} loses no key`, { timeout: 1_800_000 }, async () => {
        const random = seeded(`${seed} ${name} ${victim}`);
        const steps: string[] = [];
        for (;;) {
          const struck = await trial(await stage(), TAGS, victim, steps.length + 1, random);
          if (struck === undefined) break;
          steps.push(struck);
        }
        if (steps.length === 0) throw new Error('The change made no step.');
        console.log(steps.join(', '));
      });
    }
  }
});
