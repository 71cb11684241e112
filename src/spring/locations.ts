import { existsSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { quote } from '../config/checks.js';
import { isDirectory, namesIn, readConfigTree } from './config-tree.js';
import { EXTENSIONS, parseDocuments, readDocuments } from './formats.js';
import { describe, reject, type Env, type Property, type Source, type Unread } from './property.js';

/** A file, a config tree or a variable. Each `id` is read once. */
export interface Resource {
  readonly id: string;
  /** Where its relative imports start. */
  readonly directory?: string;
  readonly unread?: Unread;
  readonly read: () => Promise<Source[]>;
}

/** What a location holds for a profile, or for none, lowest first. */
export type Location = (profile?: string) => Resource[];

/** Where locations are looked for. Of each list of directories, the first that has the path is taken. */
export interface Surroundings {
  readonly env: Env;
  /** `application`, or what replaces it. */
  readonly names: readonly string[];
  readonly working: readonly string[];
  readonly classpath: readonly string[];
  readonly allOptional: boolean;
}

export const RESOURCES = 'src/main/resources';

/** Where the class path may start, for a Spring file in `directory`. */
export function classpathRoots(directory: string): string[] {
  const path = resolve(directory);
  const root = /^.*[\\/](?:resources|classes)(?=[\\/]|$)/.exec(path)?.[0];
  const aboveConfig = /^(.*[\\/])config(?:[\\/][^\\/]+)?$/.exec(path)?.[1];
  return [join(path, RESOURCES), root, aboveConfig, path].filter((each) => each !== undefined);
}

/** Where a service with a Spring file in `directory` is started. */
export function projectRoot(directory: string): string {
  return resolve(directory).replace(/(?<=.)([\\/]src[\\/]main[\\/]resources)?([\\/]config)?$/, '');
}

/** Holds the place of a source that cannot be read, with an empty document. */
export function unreadSource(what: string, yieldsTo: Unread['yieldsTo']): Location {
  return (profile) => (profile ? [] : [{ id: what, unread: { what, yieldsTo }, read: async () => [[]] }]);
}

export function fileResource(file: string, format = extname(file), encoding?: string): Resource {
  return { id: resolve(file), directory: dirname(file), read: () => readDocuments(file, format, encoding) };
}

/** The files named like each stem, in every format. */
export function filesAt(stems: readonly string[]): Location {
  return (profile) =>
    stems
      .flatMap((stem) => EXTENSIONS.map((extension) => `${stem}${profile ? `-${profile}` : ''}${extension}`))
      .filter((file) => existsSync(file))
      .map((file) => fileResource(file));
}

export function inDirectories(directories: readonly string[], names: readonly string[]): Location {
  return filesAt(names.flatMap((name) => directories.map((directory) => join(directory, name))));
}

export function subdirectories(parent: string): string[] {
  return isDirectory(parent) ? namesIn(parent).flatMap((name) => [join(parent, name)].filter(isDirectory)) : [];
}

function pathOf(text: string): string {
  try {
    return text.startsWith('//') ? fileURLToPath(`file:${text}`) : decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Resolves one location as written in `owner`, whose file is in `directory`. */
export function locate(
  text: string,
  owner: Property,
  directory: string | undefined,
  { env, names, working, classpath, allOptional }: Surroundings,
): Location {
  const [, mark, kind, target = '', hints = ''] =
    /^(optional:)?(?:resource:)?(?:([a-z][\w*+-]+):)?(.*?)((?:\[[^[\]]*\]){0,2})$/is.exec(text)!;
  const optional = mark !== undefined || allOptional;
  const hint = /\[(?:extension=\.?|\.)(\w+)\]/.exec(hints)?.[1];
  const encoding = /\[encoding=([^\]]+)\]/.exec(hints)?.[1];
  const unread = (what: string, certain = !optional): Location =>
    unreadSource(`${describe(owner)} names ${what}`, certain ? 'higher' : 'stated');
  const missing = (what: string): Location =>
    optional ? () => [] : reject(owner, `names ${what}: it does not exist. Correct it, or put optional: before it.`);

  if (kind === 'env') {
    const [id, content] = [`env:${target}`, env[target]];
    if (content === undefined) return missing(`the variable ${quote(target)}`);
    const read = async (): Promise<Source[]> => parseDocuments(content, id, `.${hint ?? 'properties'}`);
    return (profile) => (profile ? [] : [{ id, read }]);
  }
  const onClasspath = kind === 'classpath' || kind === 'classpath*';
  // The rest of a remote location can hold a password.
  if (kind && !onClasspath && kind !== 'file' && kind !== 'configtree') return unread(`a ${kind}: source`, true);
  if (target.includes('${')) return unread('a location with a placeholder that has no value');

  const path = onClasspath ? target.replace(/^\/+/, '') || './' : kind === 'file' ? pathOf(target) : target;
  const [fixed = '', rest, ...more] = path.split('*');
  if (rest !== undefined && (more.length > 0 || !/^\/[^/]*$/.test(rest) || !/(^|\/)$/.test(fixed))) {
    reject(owner, `names ${quote(path)}, but a wildcard must be the last directory, as in config/*/.`);
  }
  const beside = directory === undefined ? [] : [directory];
  const bases = onClasspath ? [...classpath, ...beside] : kind || beside.length === 0 ? working : beside;
  const existing = (pattern: string): string[] => {
    const [parent = '', child] = pattern.split('*');
    const matches = (base: string): string[] =>
      child === undefined
        ? [resolve(base, parent)]
        : subdirectories(resolve(base, parent)).map((at) => join(at, child));
    return bases.map((base) => matches(base).filter((each) => existsSync(each))).find((all) => all.length > 0) ?? [];
  };
  const found = existing(path);
  const absent =
    found.length > 0
      ? undefined
      : onClasspath
        ? unread(`${quote(`classpath:${target}`)}, which may be in a jar`)
        : missing(quote(resolve(bases[0]!, path)));

  if (kind === 'configtree') {
    const trees = found.map((tree) => ({ id: `configtree:${tree}`, read: async () => [await readConfigTree(tree)] }));
    return (profile) => (profile ? [] : trees);
  }
  if (found.some(isDirectory)) return inDirectories(found, names);
  const extension = hint ? '' : extname(path);
  const format = hint ? `.${hint}` : extension.toLowerCase();
  if (!EXTENSIONS.includes(format)) return absent ?? unread(`${quote(path)}, which needs a hint such as [.properties]`);
  const stem = path.slice(0, path.length - extension.length);
  return (profile) => [
    ...(absent?.(profile) ?? []),
    ...(profile ? existing(`${stem}-${profile}${extension}`) : found).map((file) =>
      fileResource(file, format, encoding),
    ),
  ];
}
