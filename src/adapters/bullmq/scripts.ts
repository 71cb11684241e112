import { ArgumentError, defineScript, type Key, type Script } from '../../index.js';
import { toArgument } from './translate.js';

// A worker takes these steps when it sees fit, and awaits each, so being overtaken after a flush does them no harm.
const WORKER_STEPS = /^moveTo(Active|Finished)\b/;

/** A script as BullMQ registers it. */
export interface ScriptDefinition {
  numberOfKeys: number;
  lua: string;
}

/** BullMQ's scripts by name, shared by a connection and its duplicates. */
export class Scripts {
  readonly #byName = new Map<string, { script: Script; keyCount: number }>();

  define(name: string, { lua, numberOfKeys }: ScriptDefinition): void {
    // Every queue and worker registers all of them again.
    if (this.#byName.get(name)?.script.source === lua) return;
    this.#byName.set(name, {
      script: defineScript(lua, { ordered: !WORKER_STEPS.test(name) }),
      keyCount: numberOfKeys,
    });
  }

  /** The arguments of `run`. */
  call(name: string, given: unknown[]): [script: Script, keys: Key[], args: Key[]] {
    const found = this.#byName.get(name);
    if (found === undefined) throw new ArgumentError(`No script is defined as ${JSON.stringify(name)}.`);
    const args = given.map(toArgument);
    return [found.script, args.splice(0, found.keyCount), args];
  }
}
