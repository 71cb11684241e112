// Sends the same calls through the real ioredis and through slotwise/ioredis, and compares replies and stored data.
//   DIFFERENTIAL_SEED     any text
//   DIFFERENTIAL_PASSES   how many times each form of each command is sent
//   DIFFERENTIAL_IOREDIS  a version to fetch and compare with, such as 5, in place of the installed one
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import * as standIn from 'slotwise/ioredis';
import { startCluster, startServer } from 'slotwise/testing';
import { tools } from '../../../scripts/tools.js';
import { seeded } from '../../chaos/random.js';
import { compare, play } from './compare.js';
import { FORMS, LEFT_OUT, type Form } from './forms.js';
import { perform, SCENARIOS } from './scenarios.js';
import { stageOn, type Stage } from './stage.js';
import { deal, plainStep, type Setting } from './steps.js';

const { DIFFERENTIAL_SEED: seed = '1', DIFFERENTIAL_PASSES = '1', DIFFERENTIAL_IOREDIS: wanted } = process.env;
const passes = Number(DIFFERENTIAL_PASSES);
if (!Number.isInteger(passes) || passes < 1) throw new Error('DIFFERENTIAL_PASSES takes a whole number, from 1.');

const require = createRequire(import.meta.url);
const home = wanted ? join(tools(`ioredis@${wanted}`), 'ioredis') : 'ioredis';
const ioredis = require(home);
const { version } = require(`${home}/package.json`);

// Idle timers and a slow log would make one run differ from the next. A high hz ends short blocks on time.
const config = { hz: 500, 'slowlog-log-slower-than': -1 };

describe.each(['server', 'cluster'])(`beside ioredis ${version}, on a %s`, (kind) => {
  const cluster = kind === 'cluster';
  let stage: Stage;
  let commands: string[];
  let forms: Form[];
  let deployment;
  beforeAll(async () => {
    deployment = await (cluster ? startCluster({ config, nodeTimeout: '30s' }) : startServer({ config }));
    stage = await stageOn(deployment, cluster);
    commands = (await stage.nodes[0].call('COMMAND', 'LIST')).map((name) => name.toLowerCase());
    forms = FORMS.filter(({ command, serverOnly }) => commands.includes(command) && !(cluster && serverOnly));
  });
  afterAll(() => deployment?.stop());

  const setting = (name: string): Setting => ({
    random: seeded(`${seed} ${name}`),
    cluster,
    version: parseInt(version),
    hasMethod: (method) => method in ioredis.prototype,
  });

  describe.skipIf(cluster)('the test itself', () => {
    it('sends every command of the server, or says why not', () => {
      const sent = [...forms.map(({ command }) => command), ...SCENARIOS.flatMap(({ covers }) => covers?.split(/\s+/))];
      const unsent = commands.filter(
        (name) => !sent.includes(name) && !commands.some((other) => other.startsWith(`${name}|`)),
      );
      expect(commands.length).toBeGreaterThan(300);
      expect(unsent.filter((name) => !LEFT_OUT.some(([, names]) => names.test(name)))).toEqual([]);
    });

    it('draws calls that the server understands', async () => {
      const plain = setting('plain');
      const steps = forms.map((form) => plainStep(form, plain));
      // Some odd values are spread into several arguments, or none.
      const whole = steps.filter(({ source }) => !/\[\[|\{ /.test(source));
      const { replies } = await play(ioredis, stage, { options: '{}', steps: whole });
      const misspelt = whole.filter((_, at) => /syntax error|wrong number|unknown (sub)?command/i.test(replies[at]));
      expect(misspelt.map(({ source }) => source)).toEqual([]);
    });

    it.each([
      ['a reply', "redis.get('text')", /ioredis: .*'hello'.*\nslotwise: .*<Buffer hello>/],
      ['the stored data', "redis.set('text', 'new')", /ioredis: .*text.* new.*\nslotwise: .*text.* other/],
    ])('notices a difference in %s', async (_, source, report) => {
      class Redis extends ioredis.Redis {
        get = (key) => this.getBuffer(key);
        set = (key) => super.set(key, 'other');
      }
      const round = { options: '{}', steps: [{ source, likeness: 'exact' as const }] };
      expect(await compare([ioredis, { ...ioredis, Redis }], stage, round)).toMatch(report);
    });
  });

  it(`agrees on every command, in every style (seed ${seed})`, { timeout: 60_000 * passes }, async () => {
    const differences = new Set<string>();
    for (let pass = 0; pass < passes && differences.size < 40; pass++) {
      for (const round of deal(forms, setting(`pass ${pass}`))) {
        const difference = await compare([ioredis, standIn], stage, round);
        if (difference) differences.add(difference);
      }
    }
    if (differences.size > 0) expect.fail([...differences].join('\n\n'));
  });

  it.each(SCENARIOS.filter(({ only = kind }) => only === kind))('agrees on $title', async (scenario) => {
    const expected = await perform(scenario, ioredis, stage);
    expect(expected.acts.join()).not.toContain('hangs: true');
    const actual = await perform(scenario, standIn, stage);
    for (const [act, ending] of Object.entries(scenario.differs ?? {})) {
      const at = expected.acts.findIndex(([name]) => name === act);
      expect(expected.acts[at][1]).not.toMatch(ending);
      expected.acts[at][1] = expect.stringMatching(ending);
    }
    expect(actual).toEqual(expected);
  });
});
