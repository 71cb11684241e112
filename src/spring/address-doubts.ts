import { ConfigError } from '../errors.js';
import { NODE_LISTS, type RedisProperties } from './keys.js';
import { DEFAULTED, type Expand } from './placeholders.js';
import { reject, type Configuration } from './property.js';

const LIKE_AN_ADDRESS =
  /(redis|valkey).*(host(name)?|ur[il]|node|addr(ess|esse)?|endpoint|server|[._-]ip)s?(\[\d+\])?$|redisson\.(file|config)$/i;
const BARE_ADDRESS = /^(host|url|(sentinel|cluster|master-?replica)\.nodes(\[\d+\])?)$/i;
const ABOVE_THE_PREFIX = /^spring(\.data)?$/i;

/** Refuses an address that Spring might take from somewhere else. */
export function refuseDoubtfulAddress(
  { documents, unread }: Configuration,
  properties: RedisProperties,
  expand: Expand,
): void {
  const winner = ([...NODE_LISTS, 'url', 'host'] as const).find((key) =>
    properties.get(key)?.some((item) => expand.leniently(item).trim() !== ''),
  );
  const address = winner && properties.get(winner);
  // A variable for the host would not override a URL or a list of nodes.
  const variable = `SPRING_DATA_REDIS_${(winner ?? 'host').toUpperCase().replace('.', '_')}`;
  const cure = `Set the address in a variable such as ${variable}`;
  const rank = address ? Math.min(...address.map(expand.rank)) : DEFAULTED;
  const doubt = unread.findLast(
    (source) => ({ higher: source.rank > rank, stated: rank === DEFAULTED, any: !address })[source.yieldsTo],
  );
  if (doubt) {
    throw new ConfigError(
      `${doubt.what}. That is not read here, and may hold the Redis address. ${cure}, ` +
        'or pass ignoreUnreadSources: true if it holds none.',
    );
  }
  if (address || properties.size === 0) return;
  const written = documents.flat();
  const flaw = written.find((each) => each.flaw && ABOVE_THE_PREFIX.test(each.key))?.flaw;
  if (flaw) throw new ConfigError(flaw);
  const bound = new Set([...properties.values()].flat().map(({ key }) => key));
  // The service's own code, or Redisson, reads such a key. A bare one counts where only the environment names Redis.
  const suspects = written.some(({ key }) => bound.has(key)) ? [LIKE_AN_ADDRESS] : [LIKE_AN_ADDRESS, BARE_ADDRESS];
  const other = written.find(
    ({ key, value }) => !/^(true|false|)$/.test(value) && !bound.has(key) && suspects.some((like) => like.test(key)),
  );
  if (other) reject(other, `may hold the address, which no key of Spring Boot gives. ${cure}.`);
}
