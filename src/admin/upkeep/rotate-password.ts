import { flag, group, filledText, quote, refuse, satisfying } from '../../config/checks.js';
import type { Plan } from '../changes/plan.js';
import type { DescribedStep } from '../changes/steps.js';
import { settingsOf, type Target } from '../dialer.js';
import { invalid, outdated } from '../errors.js';
import type { Member } from '../survey/member.js';
import { SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';
import { accept, relink, repoint, retire, save, verifyLogin } from './password-acts.js';
import { type Rotation, withRotation } from './password-survey.js';
import { requireUsable } from './password-text.js';
import { checkUpkeepOptions, type UpkeepOptions } from './roll.js';

/** What {@link planRotatePassword} takes. */
export interface RotatePasswordOptions {
  /** The new password. Both steps need it. */
  password: string;
  /** Whose password it is. Default: the user that the target logs in as. */
  user?: string | undefined;
  /** The second step: remove the old password, once every client has the new one. */
  retire?: boolean | undefined;
  /** Which password to retire, where the user has several besides the new one. */
  oldPassword?: string | undefined;
  /** Rotate a password of the sentinels themselves, instead of one of the data nodes. */
  sentinels?: boolean | undefined;
}

/** A step of a password's rotation. It holds no password. */
export interface RotationStep extends DescribedStep<'accept' | 'relink' | 'tell-sentinels' | 'retire'> {
  nodes: string[];
}

/** What a step of a password's rotation did. */
export interface RotationResult {
  user: string;
  /** How many passwords the user now has besides the new one. */
  otherPasswords: number;
  /** The servers that could not write the change to their files, and forget it when they restart. */
  unsaved: { address: string; reason: string }[];
}

const secret = satisfying<string>((value) => typeof value === 'string' && value !== '', 'a string that is not empty');
const checkOptions = group({ password: secret, user: filledText, retire: flag, oldPassword: secret, sentinels: flag });

/** A server cannot be asked whether its files are up to date, so no step is left out for having been done. */
function agendaOf({ user, holders, links, watchers, retiring }: Rotation): [RotationStep, Member[]][] {
  const name = `the user ${quote(user)}`;
  const agenda: [RotationStep['action'], string, Member[]][] = [
    ['accept', `Let ${name} log in with the new password too, on`, retiring ? [] : holders],
    ['relink', 'Use the new password for replication, on', retiring ? [] : links],
    // What a sentinel logs in with cannot be read, so the second step makes sure of it again.
    ['tell-sentinels', 'Have these sentinels log in with the new password:', watchers],
    ['retire', `Remove the old password of ${name}, on`, retiring ? holders : []],
  ];
  return agenda
    .filter(([, , members]) => members.length > 0)
    .map(([action, text, members]) => {
      const nodes = members.map(({ address }) => address).sort();
      return [{ action, nodes, description: `${text} ${nodes.join(', ')}` }, members];
    });
}

function warningsOf({ password, retiring, warnings }: Rotation): string[] {
  return [
    ...warnings,
    ...(password === password.trim() ? [] : ['The new password begins or ends with a space, which is part of it.']),
    ...(retiring ? ['A client that still has the old password is refused when it next connects.'] : []),
  ];
}

/**
 * Plans one of the two steps that change a password with no refused login. The first adds the new password on every
 * node, and moves replication and sentinels to it. The second, with `retire`, removes the old one.
 */
export async function planRotatePassword(
  target: Target,
  options: RotatePasswordOptions,
): Promise<Plan<RotationStep, RotationResult, UpkeepOptions>> {
  const checked = checkOptions(options, '');
  const request = { ...checked, password: checked.password ?? refuse('password', 'the new password') };
  const settings = settingsOf(target);
  requireUsable(request.password);
  if (request.oldPassword !== undefined && !request.retire) invalid('The old password is named only to retire it.');
  if (request.oldPassword === request.password) invalid('The old and the new password are the same.');
  if (request.sentinels && !settings.sentinel)
    invalid('The target has no sentinels. Give their redis+sentinel:// URL.');

  const { steps, warnings } = await withRotation(settings, request, async (rotation) => ({
    steps: agendaOf(rotation).map(([step]) => step),
    warnings: warningsOf(rotation),
  }));
  const apply = async (applyOptions: UpkeepOptions = {}): Promise<RotationResult> => {
    const { timeout = SETTLE_TIMEOUT_MS, onProgress, signal } = checkUpkeepOptions(applyOptions, '');
    return withRotation(settings, request, async (rotation) => {
      const agenda = agendaOf(rotation);
      if (JSON.stringify(agenda.map(([step]) => step)) !== JSON.stringify(steps)) outdated('The members have changed');
      const acts = { accept, relink, 'tell-sentinels': repoint, retire };
      const unsaved = new Map<string, string>();
      for (const [step, [{ action, description }, members]] of agenda.entries()) {
        onProgress?.({ step, stage: description });
        for (const member of members) {
          stopIfAborted(signal);
          await acts[action](rotation, member, { timeout, signal });
          const reason = await save(member);
          if (reason !== undefined) unsaved.set(member.address, reason);
          if (action === 'accept' || action === 'retire') await verifyLogin(rotation, member);
        }
      }
      const { user, otherPasswords } = rotation;
      return { user, otherPasswords, unsaved: [...unsaved].map(([address, reason]) => ({ address, reason })) };
    });
  };
  return { steps, warnings, apply };
}
