import { isRecord } from '../config/checks.js';
import { ConfigError } from '../errors.js';
import { flattenObject, itemsOf, type Env, type Property, type Source } from './property.js';

/** What outranks every file. */
export interface Environment {
  readonly env: Env;
  /** The variables that start with SPRING_. */
  readonly variables: Source;
  /** What outranks those in turn, lowest first. */
  readonly overrides: readonly Source[];
}

function jsonIn(env: Env, name: string): Record<string, unknown> {
  try {
    // A null overrides nothing, as in Spring.
    const value: unknown = JSON.parse(env[name]?.trim() || '{}', (_, item: unknown) => item ?? undefined);
    if (isRecord(value)) return value;
  } catch {
    // The parser's message can quote a secret.
  }
  throw new ConfigError(`The variable "${name}" must hold a JSON object. Check its quotes and commas.`);
}

// Cloud Foundry lists services by their kind, and Spring offers them by their name.
function boundServices(env: Env): Source {
  const services = Object.values(jsonIn(env, 'VCAP_SERVICES')).flat().filter(isRecord);
  return services.flatMap((service) => flattenObject({ [`vcap.services.${service.name ?? service.label}`]: service }));
}

/** `profiles` stands for Spring's command line, so it also sets the property that placeholders can name. */
export function createEnvironment(env: Env, profiles?: readonly string[]): Environment {
  const variables = Object.entries(env)
    .filter(([key, value]) => /^spring[._]/i.test(key) && value !== undefined)
    .map(([key, value]) => ({ key, value: String(value), fromEnv: true }));
  const file = 'spring.application.json' in env ? 'spring.application.json' : 'SPRING_APPLICATION_JSON';
  const json = flattenObject(jsonIn(env, file)).map((property) => ({ ...property, file }));
  const chosen = profiles ? [{ key: 'spring.profiles.active', value: profiles.join(',') }] : [];
  return { env, variables, overrides: [boundServices(env), json, chosen] };
}

/** The list at `key` in each source that has one, lowest first. A blank variable counts as not set. */
export function listsAt(key: string, documents: readonly Source[], environment: Environment): Property[][] {
  const variables = environment.variables.filter(({ value }) => value.trim() !== '');
  const sources = [...documents, variables, ...environment.overrides];
  return sources.map((source) => itemsOf(source, key)).filter((items) => items.length > 0);
}

/** The items of the list at `key` that wins. */
export function listAt(key: string, documents: readonly Source[], environment: Environment): Property[] {
  return listsAt(key, documents, environment).at(-1) ?? [];
}
