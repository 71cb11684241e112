import { ConfigError } from '../errors.js';
import { NODE_LISTS, type RedisProperties } from './keys.js';
import { DEFAULTED, type Expand } from './placeholders.js';
import { reject, type Configuration } from './property.js';

const CURE = 'Set the address in a variable such as SPRING_DATA_REDIS_HOST';
const LIKE_AN_ADDRESS = /redis.*(host|hostname|ur[il]|nodes|address|addresses)(\[\d+\])?$|redisson\.(file|config)$/i;

/** Refuses an address that Spring might take from somewhere else. */
export function refuseDoubtfulAddress(
  { documents, unread }: Configuration,
  properties: RedisProperties,
  expand: Expand,
): void {
  const address = ([...NODE_LISTS, 'url', 'host'] as const)
    .map((key) => properties.get(key) ?? [])
    .find((items) => items.some((item) => expand.leniently(item).trim() !== ''));
  const rank = address ? Math.min(...address.map(expand.rank)) : DEFAULTED;
  const doubt = unread.findLast(
    (source) => ({ higher: source.rank > rank, stated: rank === DEFAULTED, any: !address })[source.yieldsTo],
  );
  if (doubt) {
    throw new ConfigError(
      `${doubt.what}. That is not read here, and may hold the Redis address. ${CURE}, ` +
        'or pass ignoreUnreadSources: true if it holds none.',
    );
  }
  if (address || properties.size === 0) return;
  // The service's own code, or Redisson, reads such a key.
  const bound = new Set([...properties.values()].flat().map(({ key }) => key));
  const other = documents.flat().find(({ key, value }) => value && !bound.has(key) && LIKE_AN_ADDRESS.test(key));
  if (other) reject(other, `may hold the address, which no key of Spring Boot gives. ${CURE}.`);
}
