import { AdminError, notReady } from '../errors.js';
import { type Member, primariesOf } from '../survey/member.js';
import type { Job } from './job.js';
import { librariesOf } from './site.js';

/** A function library that a primary is to get. */
export interface Delivery {
  primary: Member;
  name: string;
  code: Buffer;
}

/** A library that is there with the same code is no conflict. A primary without slots needs them too. */
export async function librariesToLoad({ source, target, terms }: Job, warnings: string[] = []): Promise<Delivery[]> {
  if (!terms.functions || source.libraries.size === 0) return [];
  const { found, keepers } = target;
  const deliveries: Delivery[] = [];
  const kept = new Set<string>();
  for (const primary of found.kind === 'cluster'
    ? primariesOf(found.members).filter(({ client }) => client)
    : keepers) {
    const present =
      (await librariesOf(primary)) ??
      notReady(`Nothing was changed: ${primary.address} denies FUNCTION LIST. Grant +function, or add --no-functions.`);
    for (const [name, code] of source.libraries) {
      const other = present.get(name);
      if (other?.equals(code)) continue;
      if (other === undefined || terms.existing === 'replace') deliveries.push({ primary, name, code });
      else if (terms.existing === 'skip') kept.add(name);
      else {
        const fact = `Nothing was changed: ${primary.address} has other code for the function library ${name}`;
        throw new AdminError('KEY_CONFLICT', `${fact}. Add --replace, --skip-existing or --no-functions.`);
      }
    }
  }
  for (const name of kept) warnings.push(`The target keeps its own code for the function library ${name}.`);
  return deliveries.filter(({ name }) => !kept.has(name));
}

export async function loadLibraries(deliveries: readonly Delivery[]): Promise<void> {
  for (const { primary, name, code } of deliveries) {
    await primary.client!.call('FUNCTION', 'LOAD', 'REPLACE', code).catch((cause: Error) => {
      const message = `${primary.address} did not load the function library ${name}: ${cause.message}`;
      throw new AdminError('RESTORE_FAILED', message, { cause });
    });
  }
}
