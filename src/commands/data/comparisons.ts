import type { Argument } from '../../protocol/reply.js';
import { type OptionWriter, valued } from '../arguments.js';
import { Refused } from '../group.js';

/** What a stored string may be compared with, before it is replaced or deleted. */
export interface ValueConditions {
  /** Only if the key holds this value. Needs Redis 8.4, or for `set` Valkey 8.1. */
  ifEq: Argument;
  /** Only if the key does not hold this value. Needs Redis 8.4. */
  ifNe: Argument;
  /** Only if the key's value has this `digest`. Needs Redis 8.4. */
  ifDeq: string;
  /** Only if the key's value does not have this `digest`. Needs Redis 8.4. */
  ifDne: string;
}

/** The server looks at a digest only if the key exists, so a wrong one would go unnoticed until then. */
function digested(word: string): OptionWriter {
  return (args, given, name) => {
    if (typeof given === 'string' && /^[\da-f]{16}$/i.test(given)) args.push(word, given);
    else args.push(new Refused(`option "${name}" must be the 16 hexadecimal digits that digest() gives`));
  };
}

export const comparisonWriters = {
  ifEq: valued('IFEQ'),
  ifNe: valued('IFNE'),
  ifDeq: digested('IFDEQ'),
  ifDne: digested('IFDNE'),
};

export const comparisonNames = ['ifEq', 'ifNe', 'ifDeq', 'ifDne'] as const;
