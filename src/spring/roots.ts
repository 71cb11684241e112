import { basename, dirname, extname, join } from 'node:path';
import { ConfigError } from '../errors.js';
import { isDirectory } from './config-tree.js';
import { listAt, type Environment } from './environment.js';
import {
  classpathRoots,
  fileResource,
  filesAt,
  inDirectories,
  projectRoot,
  RESOURCES,
  subdirectories,
  unreadSource,
  type Location,
  type Surroundings,
} from './locations.js';
import { createExpander } from './placeholders.js';
import { describeFile, splitList, type Unread } from './property.js';

/** Locations at one level: a profile's files in any of them outrank an earlier profile's in all of them. */
export type Group = readonly Location[];

const directoryOf = (path: string): string => (isDirectory(path) ? path : dirname(path));

export function surroundingsOf(paths: readonly string[], environment: Environment): Surroundings {
  const expand = createExpander([], environment);
  const setting = (key: string): string[] =>
    listAt(`spring.config.${key}`, [], environment).flatMap((item) => splitList(expand(item)));
  const names = setting('name');
  const homes = (list: readonly string[]): string[] => list.map(directoryOf).flatMap((at) => [projectRoot(at), at]);
  return {
    env: environment.env,
    names: names.length > 0 ? names : ['application'],
    // A directory stands for the service's working directory. A file says less about that.
    working: [...homes(paths.filter(isDirectory)), '.', ...homes(paths)],
    // A project's own directory is not on the class path.
    classpath: paths
      .map(directoryOf)
      .flatMap((at) => (isDirectory(join(at, RESOURCES)) ? [join(at, RESOURCES)] : classpathRoots(at))),
    allOptional: setting('on-not-found')[0]?.toLowerCase() === 'ignore',
  };
}

function fileAndVariants(file: string): Location {
  const variants = filesAt([join(dirname(file), basename(file, extname(file)))]);
  return (profile) => (profile ? variants(profile) : [fileResource(file)]);
}

/** Holds the place of each file in `location` that none of `read` has. */
function standIns(location: Location, read: Group, what: string, yieldsTo: Unread['yieldsTo']): Location {
  return (profile) => {
    const listed = new Set(read.flatMap((each) => [...each(), ...each(profile)]).map(({ id }) => id));
    const others = location(profile).filter(({ id }) => !listed.has(id));
    return others.flatMap(({ id }) => unreadSource(`${what} ${describeFile(id)}`, yieldsTo)());
  };
}

/** The groups that the caller's paths stand for, lowest first. */
export function rootGroups(paths: readonly string[], { names }: Surroundings): Group[] {
  const search = (directories: string[]): Location[] => directories.map((each) => inDirectories([each], names));
  const around = (path: string): Location[] =>
    search([path, join(path, 'config'), ...subdirectories(join(path, 'config'))]);
  const packaged = paths.flatMap((path) => search([join(path, RESOURCES), join(path, RESOURCES, 'config')]));
  const outside = paths.flatMap((path) => (isDirectory(path) ? around(path) : [fileAndVariants(path)]));

  const homes = paths.filter((path) => isDirectory(path) || /^application\b/.test(basename(path))).map(directoryOf);
  // Spring Cloud reads these first. They can choose the profiles, and they usually name a configuration server.
  const bootstrapIn = (home: string): Location =>
    inDirectories(
      [RESOURCES, `${RESOURCES}/config`, '.', 'config'].map((at) => join(home, at)),
      ['bootstrap'],
    );
  const named = paths.filter((path) => !isDirectory(path) && /^bootstrap\b/.test(basename(path)));
  const passedOver = [
    ...[...homes, ...homes.map(projectRoot)]
      .flatMap(around)
      .map((location) => standIns(location, [...packaged, ...outside], 'Given the directory, Spring reads', 'any')),
    ...[...homes.map(bootstrapIn), ...named.map(fileAndVariants)].map((location) =>
      standIns(location, [], 'Spring Cloud may load more settings through', 'stated'),
    ),
  ];
  return [passedOver, paths.filter(isDirectory).map(bootstrapIn), packaged, outside];
}

export function refuseEmpty(paths: readonly string[], { names }: Surroundings): never {
  throw new ConfigError(`${describeFile(paths[0]!)} holds no ${names[0]}.yml, .yaml, .properties or .json.`);
}
