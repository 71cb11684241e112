import { basename } from 'node:path';
import { didYouMean, nearest } from '../config/suggest.js';
import { ConfigError } from '../errors.js';
import { listAt, type Environment } from './environment.js';
import { canonical, reject, splitList, squash, type Property, type Source } from './property.js';

export const POOL_PREFIXES = ['lettuce.pool', 'jedis.pool', 'pool'] as const;
export const NODE_LISTS = ['sentinel.nodes', 'cluster.nodes', 'masterreplica.nodes'] as const;

const POOL_KEYS = ['enabled', 'max-active', 'max-idle', 'min-idle', 'max-wait', 'time-between-eviction-runs'] as const;

const KEYS = [
  'url',
  'host',
  'port',
  'database',
  'username',
  'password',
  'client-name',
  'timeout',
  'connect-timeout',
  'ssl.enabled',
  'ssl.bundle',
  'sentinel.master',
  'sentinel.username',
  'sentinel.password',
  'cluster.max-redirects',
  ...NODE_LISTS,
  'lettuce.read-from',
  'lettuce.shutdown-timeout',
  'lettuce.cluster.refresh.period',
  'lettuce.cluster.refresh.dynamic-refresh-sources',
  ...POOL_PREFIXES.flatMap((prefix) => POOL_KEYS.map((key) => `${prefix}.${key}` as const)),
  // Accepted, with no effect.
  'client-type',
  'lettuce.cluster.refresh.adaptive',
] as const;

export type RedisKey = (typeof KEYS)[number];

/** For each key, the property that sets it, or the items of its list. */
export type RedisProperties = ReadonlyMap<RedisKey, readonly Property[]>;

function parentsOf(key: string): string[] {
  return key.split('.').map((_, depth, parts) => parts.slice(0, depth).join('.'));
}

const BY_SPELLING = new Map<string, RedisKey>([
  ...KEYS.map((key) => [squash(key), key] as const),
  ['ssl', 'ssl.enabled'],
]);
const GROUPS = new Set(KEYS.flatMap(parentsOf).map(squash));
const FIRST_WORDS = KEYS.map((key) => key.split('.')[0]!);
const SUGGESTIONS = [...KEYS, 'ssl'];
const JAVA_ONLY = /^(?:repositories|redisson|listener)(?:[._]|$)/i;

const OLD_PREFIX = /^spring[._]redis(?:[._]|$)/i;
const NEW_PREFIX = /^spring[._]data[._]redis(?:[._]|$)/i;
const SHORT_PREFIX = /^(?:data[._])?redis(?:[._]|$)/i;
const NO_PREFIX = /^/;

const OR_IGNORE = 'To let such keys through, pass ignoreUnknownKeys: true.';

function refuseUnknown(property: Property, name: string, ignore: boolean): void {
  const spelling = squash(name);
  if (JAVA_ONLY.test(name) || (GROUPS.has(spelling) && property.value.trim() === '')) return;
  // A password or URL that is written wrongly is not somebody's own key.
  if (ignore && !(property.value === '' && /(password|url)\W/i.test(name))) return;
  const typed = property.fromEnv ? name.replaceAll('_', '.') : name.replace(/\[\d+\]$/, '');
  // The environment is shared with other programs, so only a near miss counts as a slip.
  if (property.fromEnv && nearest(typed, SUGGESTIONS) === undefined) return;
  if (GROUPS.has(spelling))
    reject(property, `is a group of keys, and takes no value. Check the indentation. ${OR_IGNORE}`);

  // What follows a known key may be a secret that YAML read as a key, as in `password: {cipher}`.
  const parent = parentsOf(`${name.replace(/\[/g, '.[')}.`).find(
    (key) => key !== 'ssl' && BY_SPELLING.has(squash(key)),
  );
  if (parent !== undefined) {
    const key = property.key.slice(0, property.key.length - name.length + parent.length);
    const cure = `Check the indentation, and quote a value that starts with { or [.${property.value && ` ${OR_IGNORE}`}`;
    reject({ ...property, key }, `must be text. ${cure}`);
  }
  if (property.value === '' && /(password|url)\W/i.test(name)) {
    const key = property.key.replace(/(password|url)\W.*/is, '$1');
    reject({ ...property, key }, 'needs ": " or "=" before its value.');
  }
  const misplaced = KEYS.find((key) => squash(key).endsWith(squash(typed.split('.').at(-1)!)));
  const guess = nearest(typed, SUGGESTIONS) ?? misplaced;
  reject(property, `is not a Redis key of Spring Boot.${guess ? didYouMean(guess, SUGGESTIONS) : ''} ${OR_IGNORE}`);
}

// Only swapped, doubled or dropped letters count: spring.redis2 and spring.jedis are other things.
function refuseMistypedPrefix(property: Property): void {
  const typed = /^spring\.(data\.)?([redis]+)\.(host|url|password|ssl|cluster|sentinel)\b/.exec(
    canonical(property.key),
  );
  const [, data = '', word = '', name] = typed ?? [];
  if (word !== 'redis' && nearest(word, ['redis']) !== undefined) {
    reject(property, `has a mistyped prefix. Did you mean "spring.${data}redis.${name}"? ${OR_IGNORE}`);
  }
}

function bindSource(source: Source, prefix: RegExp, ignoreUnknown: boolean): Map<RedisKey, Property[]> {
  const slots = new Map<RedisKey, Map<number, Property>>();
  for (const property of source) {
    if (!prefix.test(property.key)) continue;
    const name = property.key.replace(prefix, '');
    const [, list = '', index] = /^(.*nodes)(\d+)$/.exec(squash(name)) ?? [];
    const key = BY_SPELLING.get(index === undefined ? squash(name) : list);
    if (property.flaw && (key ?? GROUPS.has(squash(name)))) throw new ConfigError(property.flaw);
    if (key === undefined) refuseUnknown(property, name, ignoreUnknown);
    // A blank must not turn off TLS that an earlier source turned on.
    else if (!key.startsWith('ssl') || property.value.trim() !== '') {
      slots.set(key, (slots.get(key) ?? new Map<number, Property>()).set(Number(index ?? -1), property));
    }
  }
  return new Map(
    [...slots].map(([key, items]) => [key, [...items].toSorted(([a], [b]) => a - b).map(([, item]) => item)]),
  );
}

// Without a prefix, a key with a dot belongs to something else unless it starts like one of ours.
function mayBeRedis({ key }: Property): boolean {
  const [first = '', ...rest] = key.split('.');
  return rest.length === 0 || nearest(first, FIRST_WORDS) !== undefined;
}

// In a whole application's settings, a bare `host` belongs to something else.
function isApplication({ key, file = '' }: Property, names: readonly string[]): boolean {
  return (
    /^(spring(?![._]((ssl|config[._]activate)[._]|profiles(\[|$)))|server|management|logging)[._]/i.test(key) ||
    ['application', 'bootstrap', ...names].some((name) =>
      [`${name}.`, `${name}-`].some((start) => basename(file).startsWith(start)),
    )
  );
}

/** Finds the Redis keys. A later source replaces a whole list, as in Spring. */
export function bindRedisKeys(
  documents: readonly Source[],
  environment: Environment,
  ignoreUnknown: boolean,
): RedisProperties {
  const { variables, overrides } = environment;
  const names = listAt('spring.config.name', [], environment).flatMap(({ value }) => splitList(value));
  const properties = documents.flat();
  if (!ignoreUnknown) properties.forEach(refuseMistypedPrefix);
  const bind = (sources: readonly Source[], prefix: RegExp): [RedisKey, Property[]][] =>
    sources.flatMap((source) => [...bindSource(source, prefix, ignoreUnknown)]);
  const uses = (prefix: RegExp): boolean => properties.some(({ key }) => prefix.test(key));
  const unprefixed = (): [RedisKey, Property[]][] => {
    if (uses(OLD_PREFIX) || uses(NEW_PREFIX)) return [];
    if (uses(SHORT_PREFIX)) return bind(documents, SHORT_PREFIX);
    return properties.some((property) => isApplication(property, names))
      ? []
      : bind(
          documents.map((source) => source.filter(mayBeRedis)),
          NO_PREFIX,
        );
  };

  // A variable that a placeholder names is the application's own, whatever it is called.
  const isOwn = ({ key }: Property): boolean =>
    !BY_SPELLING.has(squash(key.replace(NEW_PREFIX, '').replace(OLD_PREFIX, ''))) &&
    properties.some(({ value }) => value.includes(`\${${key}`));
  const all = [...documents, variables.filter((variable) => !isOwn(variable)), ...overrides];
  // The new prefix wins over the old in any source, because Spring Boot 3 does not read the old one at all.
  return new Map([...unprefixed(), ...bind(all, OLD_PREFIX), ...bind(all, NEW_PREFIX)]);
}
