import { homedir } from 'node:os';
import { join } from 'node:path';
import { settingsOf } from '../../admin/dialer.js';
import { plural } from '../../admin/survey/slots.js';
import { targetDigest } from '../../admin/upkeep/roll-state.js';
import { planRoll, type UpkeepOptions } from '../../admin/upkeep/roll.js';
import { planRotatePassword } from '../../admin/upkeep/rotate-password.js';
import { quote } from '../../config/checks.js';
import { credentialsFromFile } from '../../index.js';
import { type Arguments, misuse } from '../arguments.js';
import type { Terminal } from '../output/terminal.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { carryOut } from './plans.js';

/** Each step gets a line that stays, since the output of the operator's command comes between them. */
function narrator(steps: number, terminal: Terminal): UpkeepOptions['onProgress'] {
  let last = -1;
  return ({ step, stage }) => {
    if (stage.startsWith('Waiting')) return terminal.progress(stage);
    if (step === last) return terminal.clearProgress();
    last = step;
    terminal.note(`Step ${step + 1} of ${steps}: ${stage}`);
  };
}

export const roll: Handler = async (args, terminal) => {
  const run = args.text('run')?.trim() || misuse('Give the command that restarts a node with --run.');
  const target = await targetOf(args, terminal);
  const { XDG_STATE_HOME: state, HOME: home = homedir() } = terminal.streams.env;
  const name = `roll-${targetDigest(settingsOf(target)).slice(0, 16)}.json`;
  const plan = await planRoll(target, {
    run,
    runTimeout: args.duration('run-timeout'),
    skip: args.all('skip'),
    allowDowntime: args.has('allow-downtime'),
    failBack: args.has('fail-back'),
    fromStart: args.has('from-start'),
    stateFile: args.text('state') ?? join(state || join(home, '.local', 'state'), 'slotwise', name),
  });
  return carryOut(plan, args, terminal, {
    apply: (patience) => plan.apply({ ...patience, onProgress: narrator(plan.steps.length, terminal) }),
    summary: ({ restarted }) => `Done: restarted ${plural(restarted.length, 'node')}.`,
  });
};

/** The error does not quote the path, in case the password itself was given for it. */
async function passwordIn(args: Arguments, option: string): Promise<string | undefined> {
  const file = args.text(option);
  if (file === undefined) return undefined;
  try {
    return (await credentialsFromFile(file)()).password;
  } catch (error) {
    return misuse((error as Error).message.replace(quote(file), `of --${option}`));
  }
}

export const rotatePassword: Handler = async (args, terminal) => {
  const password =
    (await passwordIn(args, 'new-password-file')) ??
    (terminal.streams.env.SLOTWISE_NEW_PASSWORD ||
      misuse('Give the new password with --new-password-file or in SLOTWISE_NEW_PASSWORD.'));
  const retire = args.has('retire');
  const plan = await planRotatePassword(await targetOf(args, terminal), {
    password,
    retire,
    oldPassword: await passwordIn(args, 'old-password-file'),
    user: args.text('for'),
    sentinels: args.has('sentinels'),
  });
  return carryOut(plan, args, terminal, {
    async apply(patience) {
      const result = await plan.apply({ ...patience, onProgress: narrator(plan.steps.length, terminal) });
      for (const { address, reason } of result.unsaved) {
        terminal.note(
          `Warning: ${address} could not save the change, so put it in what that server starts from: ${reason}`,
        );
      }
      return result;
    },
    summary({ otherPasswords }) {
      if (otherPasswords === 0) return 'Done: only the new password works.';
      const others = plural(otherPasswords, 'other password');
      if (retire) return `Done: the old password is retired. The user still has ${others}.`;
      const working = otherPasswords === 1 ? 'both passwords' : `the new password and ${others}`;
      return `Done: ${working} work. Give clients the new one, then run this again with --retire.`;
    },
  });
};
