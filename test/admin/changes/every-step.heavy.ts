import { randomInt } from 'node:crypto';
import { describe, it } from 'vitest';
import { seeded } from '../../chaos/random.js';
import { SHAPES } from '../apply/stages.js';
import { CHANGES, TAGS } from './stages.js';
import { trial } from './trial.js';

const seed = process.env.CHANGES_SEED ?? String(randomInt(1e9));
const chosen = process.env.CHANGES_STEPS?.split(',')
  .map(Number)
  .sort((a, b) => a - b);

describe(`CHANGES_SEED=${seed}`, () => {
  for (const [name, { stage, victims, next = (step) => step + 1 }] of Object.entries({ ...CHANGES, ...SHAPES })) {
    for (const victim of victims) {
      it(`${name}: killing the ${victim} loses no key`, { timeout: 1_800_000 }, async () => {
        const steps: string[] = [];
        for (let step = 1; step <= (chosen?.at(-1) ?? Infinity); step = chosen ? step + 1 : next(step)) {
          if (chosen && !chosen.includes(step)) continue;
          const struck = await trial(await stage(), TAGS, victim, step, seeded(`${seed} ${name} ${victim} ${step}`));
          if (struck === undefined && step === 1) throw new Error('The change made no step.');
          if (struck === undefined) break;
          steps.push(`${step} ${struck}`);
        }
        console.log(steps.join(', '));
      });
    }
  }
});
