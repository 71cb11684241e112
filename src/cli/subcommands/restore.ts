import { formatBytes } from '../../admin/doctor/findings.js';
import {
  planCopy,
  planRestore,
  type RestoreOptions,
  type RestorePlan,
  type RestoreProgress,
  type RestoreResult,
} from '../../admin/restore/index.js';
import type { ClientOptions } from '../../index.js';
import { Arguments, misuse, type Option } from '../arguments.js';
import { SOURCE_OPTIONS } from '../catalog-data.js';
import { Terminal } from '../output/terminal.js';
import { count } from '../output/text.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { carryOut } from './plans.js';

const STAGES = {
  checksums: 'Checksums',
  reading: 'Reading the backup',
  checking: 'Checking the target',
  loading: 'Loading',
  counting: 'Counting',
};

function progressOf({ stage, done, total }: RestoreProgress): string {
  const amounts = (total === undefined ? [done] : [done, total]).map(stage === 'checksums' ? formatBytes : count);
  return `${STAGES[stage]}: ${amounts.join(' of ')}${stage === 'checksums' ? '' : ' keys'}`;
}

function summary({ written, skipped, expired, found }: RestoreResult): string {
  const counts = `${count(written)} written, ${count(skipped)} skipped as existing, ${count(expired)} expired`;
  return `Done: ${counts}. The target has ${count(found)} of the source's keys.`;
}

function databasesOf(args: Arguments): Record<number, number> | undefined {
  const databases: Record<number, number> = {};
  for (const text of args.all('database')) {
    const [, from, to = from] = /^(\d{1,9})(?:=(\d{1,9}))?$/.exec(text) ?? misuse('--database takes 3, or 3=0.');
    if (Number(from) in databases) misuse(`--database names ${Number(from)} twice.`);
    databases[Number(from)] = Number(to);
  }
  return args.has('database') ? databases : undefined;
}

function loading(
  makePlan: (
    target: ClientOptions,
    options: RestoreOptions,
    args: Arguments,
    terminal: Terminal,
  ) => Promise<RestorePlan>,
  whyMissing: string,
): Handler {
  return async (args, terminal) => {
    const onProgress = (progress: RestoreProgress): void => terminal.progress(progressOf(progress));
    const told = args.oneOf('replace', 'skip-existing');
    const options: RestoreOptions = {
      existing: told === 'skip-existing' ? 'skip' : told,
      databases: databasesOf(args),
      functions: !args.has('no-functions'),
      allowEviction: args.has('allow-eviction'),
      allowMissing: args.has('allow-missing'),
      dropFieldExpiry: args.has('drop-field-expiry'),
      timeout: args.duration('wait'),
      signal: terminal.interrupted,
      onProgress,
    };
    const plan = await makePlan(await targetOf(args, terminal), options, args, terminal);
    return carryOut(plan, args, terminal, {
      async apply(patience) {
        const result = await plan.apply({ ...patience, onProgress });
        const cause = options.allowEviction
          ? `It may have evicted them, or ${whyMissing}`
          : `Most likely ${whyMissing}`;
        if (result.missing > 0)
          terminal.note(`Warning: The target lacks ${count(result.missing)} of the source's keys. ${cause}.`);
        return result;
      },
      summary,
    });
  };
}

/** Nothing of the target's login or TLS reaches the source. */
function sourceOf(args: Arguments, { streams }: Terminal): Promise<ClientOptions> {
  if (!args.text('from')) misuse('Name the source with --from URL.');
  if (args.has('from-cert') !== args.has('from-key')) misuse('--from-cert and --from-key go together.');
  const unprefixed = (text: string): string => text.replace(/^--from(?![\w-])/, '--url').replace('--from-', '--');
  const words = SOURCE_OPTIONS.flatMap(([syntax]) => {
    const [flag, takesValue] = syntax.split(' ') as [string, string?];
    return args.all(flag.slice(2)).map((value) => unprefixed(flag) + (takesValue ? `=${value}` : ''));
  });
  const options = SOURCE_OPTIONS.map(([syntax, meaning]): Option => [unprefixed(syntax), meaning]);
  const env = {
    REDISCLI_AUTH: streams.env.SLOTWISE_FROM_AUTH,
    SLOTWISE_SENTINEL_PASSWORD: streams.env.SLOTWISE_FROM_SENTINEL_PASSWORD,
  };
  const { stdin, stdout, stderr } = streams;
  return targetOf(new Arguments(words, options), new Terminal({ stdin, stdout, stderr, env }));
}

export const restore = loading(
  (target, options, args) => planRestore(target, args.operands[0]!, options),
  'clients have deleted them',
);

export const copy = loading(
  async (target, options, args, terminal) =>
    planCopy(target, await sourceOf(args, terminal), {
      ...options,
      match: args.text('pattern'),
      rate: args.integer('rate', 0) || undefined,
    }),
  'clients have made them in the source or deleted them in the target',
);
