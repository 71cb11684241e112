import { quote } from '../config/checks.js';
import { ConfigError } from '../errors.js';
import { listAt, listsAt, type Environment } from './environment.js';
import { createExpander } from './placeholders.js';
import { itemsOf, reject, splitList, squash, type Env, type Property, type Source } from './property.js';

const MOST_TOKENS = 200;
const MOST_PROFILES = 100;

// The variables by which Spring knows each platform, in the order that it tries them.
const PLATFORMS: Record<string, (env: Env) => unknown> = {
  cloudfoundry: (env) => env.VCAP_APPLICATION ?? env.VCAP_SERVICES,
  heroku: (env) => env.DYNO,
  sap: (env) => env.HC_LANDSCAPE,
  nomad: (env) => env.NOMAD_ALLOC_ID,
  kubernetes: (env) => env.KUBERNETES_SERVICE_HOST && env.KUBERNETES_SERVICE_PORT,
  azureappservice: (env) => ['SITE_NAME', 'INSTANCE_ID', 'RESOURCE_GROUP', 'SKU'].every((key) => env[`WEBSITE_${key}`]),
  awsecs: (env) => env.AWS_EXECUTION_ENV?.startsWith('AWS_ECS'),
};

export function conditionsOf(source: Source): Property[] {
  return [...itemsOf(source, 'spring.config.activate.on-profile'), ...itemsOf(source, 'spring.profiles')];
}

// Spring's grammar: names, !, &, | and parentheses, where & and | do not mix without parentheses.
function matches(expression: string, profiles: readonly string[], owner: Property): boolean {
  const malformed = (): never => reject(owner, 'is not a profile expression such as "prod & (eu | !us)".');
  const tokens: string[] = expression.match(/[!&|()]|[^!&|()\s]+/g) ?? [];
  const operand = (): boolean => {
    const token = tokens.shift() ?? malformed();
    if (token === '!') return !operand();
    if (token !== '(') return /[&|)]/.test(token) ? malformed() : profiles.includes(token);
    const value = chain();
    return tokens.shift() === ')' ? value : malformed();
  };
  const chain = (): boolean => {
    const values = [operand()];
    const operator = tokens[0] === '&' ? '&' : '|';
    while (tokens[0] === operator) {
      tokens.shift();
      values.push(operand());
    }
    return operator === '&' ? values.every(Boolean) : values.some(Boolean);
  };
  const value = tokens.length > MOST_TOKENS ? malformed() : chain();
  return tokens.length === 0 ? value : malformed();
}

/** Whether a document applies. While `profiles` is not known yet, none with a profile condition does. */
export function isActive(
  source: Source,
  profiles: readonly string[] | undefined,
  others: () => readonly Source[],
  environment: Environment,
): boolean {
  const expand = (item: Property): string =>
    createExpander(item.value.includes('${') ? [source, ...others()] : [], environment).leniently(item);
  const wanted = itemsOf(source, 'spring.config.activate.on-cloud-platform').map(expand).at(-1)?.trim();
  if (wanted) {
    const stated = listAt('spring.main.cloud-platform', others(), environment).map(expand).at(-1)?.trim();
    const detected = Object.keys(PLATFORMS).find((name) => PLATFORMS[name]!(environment.env)) ?? 'none';
    if (squash(wanted) !== squash(stated || detected)) return false;
  }
  const conditions = conditionsOf(source).flatMap((owner) => splitList(expand(owner)).map((text) => ({ text, owner })));
  if (conditions.length === 0) return true;
  return profiles !== undefined && conditions.some(({ text, owner }) => matches(text, profiles, owner));
}

/** The active profiles, lowest first, with includes and groups. `inclusions` are those of each profile's documents. */
export function activeProfiles(
  documents: readonly Source[],
  environment: Environment,
  inclusions: ReadonlyMap<string, Property[]>,
): string[] {
  const expand = createExpander(documents, environment);
  const namesIn = (items: Property[]): string[] =>
    items.flatMap((item) =>
      splitList(expand(item)).map((name) =>
        /^[\p{L}\p{N}][\p{L}\p{N}_.+@-]*$/u.test(name)
          ? name
          : reject(item, `holds ${quote(name)}, which is not a profile name. Pass the active ones as profiles.`),
      ),
    );
  const list = (name: string): string[] => namesIn(listAt(`spring.profiles.${name}`, documents, environment));

  // Every source's includes count, and Spring takes the highest source's first.
  const included = listsAt('spring.profiles.include', documents, environment).toReversed().flatMap(namesIn);
  const pending = [...included, ...list('active')];
  if (pending.length === 0) pending.push(...list('default'));
  if (pending.length === 0) pending.push('default');
  const profiles = new Set<string>();
  for (let profile = pending.shift(); profile !== undefined; profile = pending.shift()) {
    if (profiles.has(profile)) continue;
    if (profiles.add(profile).size > MOST_PROFILES)
      throw new ConfigError(`More than ${MOST_PROFILES} profiles are active.`);
    pending.unshift(...list(`group.${profile}`), ...namesIn(inclusions.get(profile) ?? []));
  }
  return [...profiles];
}
