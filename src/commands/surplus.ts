import { type Arguments, type Reader, Refused } from './group.js';
import { NO_CALLBACKS } from './arguments.js';

interface Sender {
  send(name: string, args: Arguments, read?: Reader): unknown;
}

type Method = (this: Sender, ...given: unknown[]) => unknown;

function callWithSurplus(sender: Sender, method: Method, given: unknown[]): unknown {
  if (given.slice(method.length).every((each) => each === undefined)) return method.apply(sender, given);
  const refused = new Refused(
    typeof given.at(-1) === 'function'
      ? NO_CALLBACKS
      : `too many arguments (${given.length}, where ${method.name}() takes at most ${method.length}); ` +
          'pass several items as one array, names with their values as one object, and flags as one trailing object',
  );
  // Only the method knows its command's name, so it runs against a sender that swaps its arguments for the refusal.
  return method.apply({ send: (name) => sender.send(name, [refused]) }, given);
}

/**
 * Makes every method of a group reject arguments beyond those it declares. JavaScript would drop them, and
 * `del('a', 'b')` would quietly delete one key. The count is `Function.length`, so the group's methods must have no
 * default or rest parameters, and must use nothing of `this` but `send`.
 * @internal
 */
export function refuseSurplus(group: { prototype: object }): void {
  const methods = group.prototype as Record<string, Method>;
  for (const name of Object.getOwnPropertyNames(methods)) {
    if (name === 'constructor') continue;
    const method = methods[name]!;
    const declared = method.length;
    const guarded: Method = function (...given) {
      return given.length > declared ? callWithSurplus(this, method, given) : method.apply(this, given);
    };
    methods[name] = Object.defineProperties(guarded, { name: { value: name }, length: { value: declared } });
  }
}
