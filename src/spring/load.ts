import { isDirectory } from './config-tree.js';
import { listAt, type Environment } from './environment.js';
import { locate } from './locations.js';
import { createExpander } from './placeholders.js';
import { activeProfiles, conditionsOf, isActive } from './profiles.js';
import {
  describe,
  itemsOf,
  splitList,
  type Configuration,
  type Property,
  type Source,
  type Unread,
} from './property.js';
import { refuseEmpty, rootGroups, surroundingsOf, type Group } from './roots.js';

// Spring reads in two rounds, before and after it knows the profiles. From lowest to highest, the order is a document,
// what it imported in the first round, and what it imported in the second. Each round starts from the highest, and a
// file stays where it was first met.
interface Entry {
  readonly document: Source;
  readonly unread?: Unread | undefined;
  readonly directory?: string | undefined;
  /** The profile that it was read for. */
  readonly profile?: string | undefined;
  /** What it imports. */
  groups?: readonly Group[];
  active?: boolean;
  readonly imported: Entry[];
}

function inOrder(entries: readonly Entry[]): Entry[] {
  return entries.flatMap((entry) => (entry.active ? [entry, ...inOrder(entry.imported)] : []));
}

const documentsOf = (entries: readonly Entry[]): Source[] => inOrder(entries).map(({ document }) => document);

/** Reads the files, their imports and their profiles' files. */
export async function loadConfiguration(paths: readonly string[], environment: Environment): Promise<Configuration> {
  const surroundings = surroundingsOf(paths, environment);
  const groupsOf = (items: Property[], documents: Source[], directory?: string): Group[] => {
    const expand = createExpander(documents, environment);
    return items.flatMap((item) =>
      splitList(expand.leniently(item)).map((group) =>
        splitList(group, ';').map((text) => locate(text, item, directory, surroundings)),
      ),
    );
  };
  const setting = (key: string): Group[] => groupsOf(listAt(`spring.config.${key}`, [], environment), []);
  // spring.config.location replaces the search of a directory, but not a file that the caller named.
  const replacement = paths.some(isDirectory) ? setting('location') : [];
  const kept = replacement.length > 0 ? paths.filter((path) => !isDirectory(path)) : paths;
  const levels = [...replacement, ...rootGroups(kept, surroundings), ...setting('additional-location')];
  const starts = [...levels.map((group) => [group]), setting('import')];

  const parsed = new Map<string, Source[]>();
  const read = async (inclusions: ReadonlyMap<string, Property[]>): Promise<[Entry[], string[]]> => {
    const roots: Entry[] = starts.map((groups) => ({ document: [], groups, active: true, imported: [] }));
    const met = new Set<string>();

    const importAll = async (parent: Entry, profiles: readonly string[]): Promise<Entry[]> => {
      const wanted = parent.groups!.flatMap((group) =>
        [undefined, ...profiles].flatMap((profile) =>
          group
            .flatMap((location) => location(profile))
            .map((each) => ({ ...each, profile: profile ?? parent.profile })),
        ),
      );
      const found: Entry[][] = [];
      for (const resource of wanted.toReversed()) {
        if (met.has(resource.id)) continue;
        met.add(resource.id);
        if (!parsed.has(resource.id)) parsed.set(resource.id, await resource.read());
        found.push(parsed.get(resource.id)!.map((document) => ({ ...resource, document, imported: [] })));
      }
      return found.toReversed().flat();
    };
    const round = async (entries: readonly Entry[], profiles?: string[]): Promise<void> => {
      for (const entry of entries)
        entry.active ||= isActive(entry.document, profiles, () => documentsOf(roots), environment);
      for (const entry of entries.toReversed().filter(({ active }) => active)) {
        const items = itemsOf(entry.document, 'spring.config.import');
        entry.groups ??= items.length > 0 ? groupsOf(items, documentsOf(roots), entry.directory) : [];
        entry.imported.push(...(await importAll(entry, profiles ?? [])));
        await round(entry.imported, profiles);
      }
    };

    await round(roots);
    const profiles = activeProfiles(documentsOf(roots), environment, inclusions);
    await round(roots, profiles);
    return [inOrder(roots), profiles];
  };

  // Before Boot 2.4, a profile's own documents could include more profiles. Each new one means reading again.
  const inclusions = new Map<string, Property[]>();
  for (;;) {
    const [entries, profiles] = await read(inclusions);
    if (parsed.size === 0) refuseEmpty(paths, surroundings);
    const known = new Set([...inclusions.values()].flat());
    let grew = false;
    for (const { document, profile } of entries) {
      const named = conditionsOf(document).flatMap(({ value }) => splitList(value));
      const owner = profile ?? profiles.find((each) => named.includes(each));
      const items = itemsOf(document, 'spring.profiles.include').filter((item) => !known.has(item));
      if (owner === undefined || items.length === 0) continue;
      inclusions.set(owner, [...(inclusions.get(owner) ?? []), ...items]);
      grew = true;
    }
    if (grew) continue;
    return {
      documents: entries.map(({ document }) => document),
      unread: entries.flatMap(({ unread }, rank) => (unread ? [{ ...unread, rank }] : [])),
    };
  }
}

/** An object cannot be followed to other files, so whatever it imports stays unread. */
export function objectConfiguration(document: Source, environment: Environment): Configuration {
  const imports = [
    ...itemsOf(document, 'spring.config.import'),
    ...['import', 'additional-location'].flatMap((key) => listAt(`spring.config.${key}`, [], environment)),
  ];
  const unread = imports.flatMap((item) =>
    splitList(item.value).map((text): Configuration['unread'][number] => ({
      what: `${describe(item)} names a source that only loadSpring() can follow`,
      yieldsTo: /^optional:(file:|classpath:|configtree:|env:|[^:]*$)/.test(text) ? 'stated' : 'higher',
      rank: 1,
    })),
  );
  return { documents: [document], unread };
}
