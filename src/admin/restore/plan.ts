import { resolve } from 'node:path';
import { type Checked, group } from '../../config/checks.js';
import { filePath } from '../../config/files.js';
import type { Settings } from '../../config/settings.js';
import { settingsOf, type Target } from '../dialer.js';
import { invalid } from '../errors.js';
import { plural, sum } from '../survey/slots.js';
import { SETTLE_TIMEOUT_MS } from '../waiting.js';
import { CheckedBackup } from './backup-source.js';
import { checkDatabases, type DatabaseChoice, databaseNamedIn, mapDatabases } from './databases.js';
import { inspect, type Tally } from './inspect.js';
import { Job, type Terms, type Watch } from './job.js';
import { librariesToLoad } from './libraries.js';
import { LiveSource } from './live-source.js';
import { load, startOf } from './load.js';
import {
  COPY_OPTIONS,
  type CopyOptions,
  RESTORE_OPTIONS,
  type RestoreOptions,
  type RestorePlan,
  type RestoreStep,
  RUN_OPTIONS,
} from './options.js';
import { Site } from './site.js';
import type { Source } from './source.js';

const CLOCK_TOLERANCE_MS = 2000;

/** Opens a source for the time of some work. `vet` gives what it has to say of a target, or refuses that. */
type Opener = <T>(
  watch: Watch,
  work: (source: Source, vet?: (target: Site, terms: Terms) => string[]) => Promise<T>,
) => Promise<T>;

function watchOf({ timeout = SETTLE_TIMEOUT_MS, signal, onProgress }: Checked<typeof RUN_OPTIONS>): Watch {
  return { timeout, signal, report: (progress) => onProgress?.(progress) };
}

function describeLoad({ source, terms }: Job, from: number, { keys, expired, existing }: Tally): string {
  const to = terms.databases.get(from);
  const notes = [
    ...(existing > 0
      ? [`${terms.existing === 'replace' ? 'replacing' : 'skipping'} ${existing} that the target has`]
      : []),
    ...(expired > 0 ? [`leaving out ${expired} more whose time has passed`] : []),
  ];
  const origin = from === to ? source.name : `database ${from} of ${source.name}`;
  return [`Load ${plural(keys, 'key')} from ${origin} into database ${to}`, ...notes].join(', ');
}

async function describeJournal(job: Job): Promise<string[]> {
  if (job.journal.isDenied) {
    const fact = 'The target denies the keys slotwise:loading:*, which record the progress';
    return [`${fact}. If this is cut short, run it again with --skip-existing or --replace.`];
  }
  if (job.earlier === undefined) return [];
  const { done, refill, upset } = await startOf(job);
  const replaces = job.terms.existing === 'replace';
  const fact = `An earlier run did not finish${upset ? `, and ${upset.cause} since it began` : ''}`;
  if (done === 0) {
    return [
      `${fact}. ${replaces ? 'Every key is replaced again, with what clients wrote to it' : 'Keys that exist are kept'}.`,
    ];
  }
  const fate = refill ? 'are loaded again only if they are missing' : 'stay as they are now';
  return [
    `${fact}. This one goes on after its ${plural(done, 'key')}, which ${fate}. To start afresh, delete the key ${job.journal.key.toString()}.`,
    ...(replaces ? ['The keys that it had under way are replaced again, with what clients wrote to them.'] : []),
  ];
}

async function plan(
  open: Opener,
  settings: Settings,
  choice: DatabaseChoice,
  options: Checked<typeof RESTORE_OPTIONS>,
): Promise<RestorePlan> {
  const { existing = 'refuse', functions = true } = options;
  const { allowEviction = false, allowMissing = false, dropFieldExpiry = false } = options;
  const warnings: string[] = [];
  const steps: RestoreStep[] = [];
  const planning = watchOf(options);
  const { terms, total } = await open(planning, (source, vet) =>
    Site.use(settings, 'target', planning, async (target) => {
      const databases = mapDatabases(source.databases, choice, warnings);
      const terms = { databases, existing, functions, allowEviction, allowMissing, dropFieldExpiry };
      warnings.push(...source.warnings, ...(vet?.(target, terms) ?? []));
      await checkDatabases(databases, target);
      const job = await Job.start(source, target, terms, planning, JSON.stringify(choice));
      warnings.push(...(await describeJournal(job)));

      const names = new Set((await librariesToLoad(job, warnings)).map(({ name }) => name));
      const noun = names.size === 1 ? 'library' : 'libraries';
      const libraries = `Load the function ${noun} ${[...names].join(', ')} on every primary`;
      if (names.size > 0) steps.push({ action: 'load-functions', description: libraries });
      const tallies = [...(await inspect(job, true, warnings))].filter(([, { keys, expired }]) => keys + expired > 0);
      for (const [from, tally] of tallies)
        steps.push({ action: 'load-keys', description: describeLoad(job, from, tally) });
      const count = 'Wait for the replicas, and look for every key in the target';
      if (tallies.length > 0) steps.push({ action: 'count-keys', description: count });
      return { terms, total: sum(tallies.map(([, { keys, expired }]) => keys + expired)) };
    }),
  );

  const apply: RestorePlan['apply'] = async (given = {}) => {
    const watch = watchOf(group(RUN_OPTIONS)(given, ''));
    return open(watch, (source, vet) =>
      Site.use(settings, 'target', watch, async (target) => {
        vet?.(target, terms);
        return load(await Job.start(source, target, terms, watch, JSON.stringify(choice)), total);
      }),
    );
  };
  return { steps, warnings, apply };
}

/**
 * Plans to load a backup into a running deployment, which may differ from the one that was saved in its shape, its
 * version and its vendor. The files are checked against the manifest first.
 */
export async function planRestore(
  target: Target,
  folder: string | URL,
  options: RestoreOptions = {},
): Promise<RestorePlan> {
  const checked = group(RESTORE_OPTIONS)(options, '');
  const settings = settingsOf(target);
  const backup = await CheckedBackup.check(resolve(filePath(folder, 'The folder')), watchOf(checked));
  const choice = { listed: checked.databases, from: undefined, to: databaseNamedIn(target) };
  return plan(({ signal }, work) => backup.use(signal, work), settings, choice, checked);
}

/** Servers are told apart by their run ids, since one may have many addresses. */
function vetPair(source: Site, target: Site, { databases }: Terms): string[] {
  const idsOf = ({ found }: Site): string[] =>
    found.members.flatMap(({ role, info }) =>
      role === 'sentinel' ? [] : [info?.run_id, info?.master_replid].flatMap((id) => id ?? []),
    );
  const own = new Set(idsOf(source));
  if (
    idsOf(target).some((id) => own.has(id)) &&
    (databases.size === 0 || [...databases.values()].some((to) => databases.has(to)))
  ) {
    invalid('The source and the target are the same deployment. Name another target, or another database of it.');
  }
  const lead = target.now() - source.now();
  if (Math.abs(lead) < CLOCK_TOLERANCE_MS) return [];
  const [clock, effect] = lead > 0 ? ['ahead of', 'sooner'] : ['behind', 'later'];
  return [
    `The target's clock is ${Math.round(Math.abs(lead) / 1000)} s ${clock} the source's, so keys expire that much ${effect}.`,
  ];
}

/**
 * Plans to copy keys from one running deployment to another. Each key arrives as it was when it was read, and later
 * writes to the source do not follow. The source is not changed.
 */
export async function planCopy(target: Target, from: Target, options: CopyOptions = {}): Promise<RestorePlan> {
  const { match, rate = Infinity, ...checked } = group(COPY_OPTIONS)(options, '');
  const [settings, origin] = [settingsOf(target), settingsOf(from)];
  const open: Opener = (watch, work) =>
    Site.use(origin, 'source', watch, async (site) =>
      work(await LiveSource.open(site, { match, rate, signal: watch.signal }), (to, terms) => vetPair(site, to, terms)),
    );
  const choice = { listed: checked.databases, from: databaseNamedIn(from), to: databaseNamedIn(target) };
  return plan(open, settings, choice, checked);
}
