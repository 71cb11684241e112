import { flag, group, isRecord, refuse, satisfying, text } from '../config/checks.js';
import { filePath } from '../config/files.js';
import type { ClientOptions } from '../config/options.js';
import { createEnvironment } from './environment.js';
import { loadConfiguration, objectConfiguration } from './load.js';
import { describeFile, flattenObject, splitList, type Env } from './property.js';
import { toOptions } from './to-options.js';

/** What {@link fromSpring} takes. */
export interface SpringOptions {
  /** The variables for placeholders and for `SPRING_DATA_REDIS_*` overrides. Replaces `process.env`, the default. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Skips keys under the Redis prefix that Spring Boot does not define, as Spring does. Default: they are errors. */
  ignoreUnknownKeys?: boolean | undefined;
  /** States that sources which cannot be read, such as `configserver:`, hold no Redis address. Default false. */
  ignoreUnreadSources?: boolean | undefined;
}

/** What {@link loadSpring} takes. */
export interface LoadSpringOptions extends SpringOptions {
  /** The active profiles; a later one wins. Default: `SPRING_PROFILES_ACTIVE`, else `spring.profiles.active`. */
  profiles?: string | readonly string[] | undefined;
}

const shared = {
  env: satisfying<Env>(isRecord, 'an object of variables'),
  ignoreUnknownKeys: flag,
  ignoreUnreadSources: flag,
};
const springOptions = group(shared);
const loadOptions = group({
  ...shared,
  profiles: (value, name) => [value].flat().flatMap((profile) => splitList(text(profile, `Each of ${name}`))),
});

/** Returns client options for Spring Boot's Redis properties, nested or flat, with or without their prefix. */
export function fromSpring(properties: object, options: SpringOptions = {}): ClientOptions {
  const given = springOptions(options, '');
  const object = properties instanceof Map ? Object.fromEntries(properties) : properties;
  if (!isRecord(object)) refuse('The Spring properties', 'an object. To read a file, use loadSpring()');
  const environment = createEnvironment(given.env ?? process.env);
  return toOptions(objectConfiguration(flattenObject(object), environment), environment, 'the object', given);
}

/**
 * Returns client options for Spring Boot's files, or for a service's directory, which is searched as Spring does.
 * A later path overrides an earlier one. Imports and the files of active profiles are followed.
 */
export async function loadSpring(
  paths: string | URL | readonly (string | URL)[],
  options: LoadSpringOptions = {},
): Promise<ClientOptions> {
  const given = loadOptions(options, '');
  const files = [paths].flat().map((path) => filePath(path, 'The argument of loadSpring'));
  if (files.length === 0) refuse('The argument of loadSpring', 'at least one path');
  const environment = createEnvironment(given.env ?? process.env, given.profiles);
  const input = files.map((file) => describeFile(file)).join(', ');
  return toOptions(await loadConfiguration(files, environment), environment, input, given);
}
