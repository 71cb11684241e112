import { planWanted, type ShapeConnection, type ShapePlan } from '../../admin/apply/apply.js';
import { parseShape } from '../../admin/apply/shape-file.js';
import { pause } from '../../admin/waiting.js';
import { readSmallFile } from '../../config/files.js';
import { ConfigError, toError } from '../../errors.js';
import { type Arguments, misuse } from '../arguments.js';
import type { Terminal } from '../output/terminal.js';
import { escapeControls, toJson } from '../output/text.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { carryOut, describePlan, moving } from './plans.js';

const INTERVAL_MS = 10_000;
const LONGEST_BACKOFF_MS = 300_000;
/** How long a changed file must stay the same. One that is half written could declare fewer nodes. */
const STEADY_MS = 1000;

type Planner = (bytes: Buffer, timeout?: number) => Promise<ShapePlan>;

async function connectionOf(args: Arguments, terminal: Terminal): Promise<ShapeConnection> {
  const target = await targetOf(args, terminal, false);
  const password = target.sentinel?.password ?? (terminal.streams.env.SLOTWISE_SENTINEL_PASSWORD || undefined);
  const username = args.text('sentinel-user') ?? target.sentinel?.username;
  if (password === undefined && username === undefined) return target;
  // The file says where to dial, so any other address can make way for the sentinels' login.
  const {
    url: _url,
    host: _host,
    port: _port,
    path: _path,
    cluster: _cluster,
    masterReplica: _nodes,
    ...rest
  } = target;
  return { ...rest, sentinel: { ...target.sentinel, username, password } };
}

function isMet({ steps, unmet }: ShapePlan): boolean {
  return steps.length + unmet.length === 0;
}

function converge(plan: ShapePlan, args: Arguments, terminal: Terminal): Promise<number> {
  const { apply, summary } = moving(plan, args, terminal);
  const applyAndWarn: typeof apply = async (patience) => {
    const result = await apply(patience);
    for (const node of result.unsaved)
      terminal.note(`Warning: CONFIG REWRITE failed on ${node}, so a restart undoes its changes.`);
    return result;
  };
  return carryOut(plan, args, terminal, { apply: applyAndWarn, summary });
}

async function check(plan: ShapePlan, args: Arguments, terminal: Terminal): Promise<number> {
  const drift = !isMet(plan);
  const lines = [...describePlan(plan), drift ? 'The deployment differs from the shape.' : 'No drift.'];
  await terminal.print(args.has('json') ? toJson({ ...plan, drift }) : lines.map(escapeControls).join('\n'));
  return Number(drift);
}

async function watch(file: string, makePlan: Planner, args: Arguments, terminal: Terminal): Promise<number> {
  const interval = args.interval() ?? INTERVAL_MS;
  if (interval === 0) misuse('--interval must be longer than 0.');
  const { interrupted } = terminal;
  const read = (): Promise<Buffer | Error> => readSmallFile(file, 'shape').catch(toError);
  const log = (text: string): void => terminal.note(`${new Date().toISOString()} ${text}`);
  let seen!: Buffer | Error;
  const isUnchanged = async (): Promise<boolean> => (await read()).toString('latin1') === seen.toString('latin1');
  let [failures, quiet, started] = [0, false, false];
  const untilSteady = async (): Promise<void> => {
    do {
      seen = await read();
      await pause(STEADY_MS, interrupted);
    } while (!(await isUnchanged()));
    [failures, quiet] = [0, false];
  };
  try {
    for (await untilSteady(); ; started = true) {
      try {
        if (seen instanceof Error) throw seen;
        // Of the bytes that were steady: another reading could catch the file while it is saved again.
        const plan = await makePlan(seen);
        if (!isMet(plan) && (await isUnchanged())) {
          log('The deployment differs from the shape.');
          quiet = false;
          await converge(plan, args, terminal);
        } else if (!isMet(plan)) {
          await untilSteady();
          continue;
        }
        if (!quiet && (await isUnchanged())) log('The deployment has the shape.');
        [failures, quiet] = [0, true];
      } catch (error) {
        if (interrupted.aborted || (!started && error instanceof ConfigError)) throw error;
        [failures, quiet] = [failures + 1, false];
        log(toError(error).message);
      }
      const delay = Math.min(interval * 2 ** failures, Math.max(interval, LONGEST_BACKOFF_MS));
      if (failures > 0) log(`Trying again in ${delay / 1000} s.`);
      for (let left = delay; left > 0 && (await isUnchanged()); left -= STEADY_MS) {
        await pause(Math.min(left, STEADY_MS), interrupted);
      }
      if (!(await isUnchanged())) await untilSteady();
    }
  } catch (error) {
    if (interrupted.aborted) return 0;
    throw error;
  }
}

export const apply: Handler = async (args, terminal) => {
  const file = args.operands[0]!;
  const mode = args.oneOf('check', 'watch', 'dry-run');
  if (mode === 'watch' && !args.has('yes')) misuse('--watch makes changes without asking. Pass --yes to allow that.');
  if (mode !== 'watch' && args.has('interval')) misuse('--interval needs --watch.');
  const connection = await connectionOf(args, terminal);
  const makePlan: Planner = (bytes, timeout) =>
    planWanted(parseShape(bytes, file), connection, {
      allowEviction: args.has('allow-eviction'),
      timeout: args.duration('wait') ?? timeout,
      onProgress: (obstacle) => terminal.progress(`Waiting: ${obstacle}`),
      signal: terminal.interrupted,
    });
  if (mode === 'watch') return watch(file, makePlan, args, terminal);
  const plan = await makePlan(await readSmallFile(file, 'shape'), mode === 'check' ? 0 : undefined);
  return (mode === 'check' ? check : converge)(plan, args, terminal);
};
