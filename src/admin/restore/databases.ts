import { parseUrl } from '../../config/url.js';
import { hasDatabase } from '../changes/fitness.js';
import type { Target } from '../dialer.js';
import { invalid, notReady } from '../errors.js';
import type { Site } from './site.js';

/** Which databases the user has named: in the `databases` option, or in the address of either end. */
export interface DatabaseChoice {
  listed: Readonly<Record<number, number>> | undefined;
  from: number | undefined;
  to: number | undefined;
}

/** Unlike the settings, this tells database 0 from none. */
export function databaseNamedIn(target: Target): number | undefined {
  const { url, database } =
    typeof target === 'string' || target instanceof URL ? { url: target, database: undefined } : target;
  return (url === undefined ? undefined : parseUrl(String(url)).database) ?? database;
}

/** The target's database for each one that is taken, of those that hold keys in the source. */
export function mapDatabases(
  used: readonly number[],
  { listed, from, to }: DatabaseChoice,
  warnings: string[],
): Map<number, number> {
  let pairs: [number, number][];
  if (listed) {
    if (from || to) invalid('Name databases with --database or in the addresses, not both.');
    pairs = Object.entries(listed).map(([source, target]) => [Number(source), target]);
  } else {
    const taken = from === undefined ? used : [from];
    if (to && taken.length > 1) {
      const fact = `The target names database ${to}, and the source has keys in ${taken.join(', ')}`;
      invalid(`${fact}. Say which goes where with --database FROM=TO instead.`);
    }
    pairs = taken.map((source) => [source, taken.length === 1 ? (to ?? source) : source]);
  }
  if (new Set(pairs.map(([, target]) => target)).size < pairs.length) {
    invalid('Two databases cannot go into one at once, as their keys could clash unseen. Take one in each run.');
  }
  const map = new Map(pairs.filter(([source]) => used.includes(source)));
  for (const [source] of pairs) if (!map.has(source)) warnings.push(`Database ${source} of the source has no keys.`);
  for (const source of used) if (!map.has(source)) warnings.push(`Database ${source} has keys, and is left out.`);
  return map;
}

export async function checkDatabases(map: ReadonlyMap<number, number>, { dialer, keepers }: Site): Promise<void> {
  for (const [source, target] of map) {
    for (const keeper of keepers) {
      if (await hasDatabase(dialer, keeper, target)) continue;
      const cure = `Choose the databases to take, and where each goes, as in --database ${source}=0`;
      notReady(
        `Nothing was changed: ${keeper.address} has no database ${target}, for the keys of database ${source}. ${cure}.`,
      );
    }
  }
}
