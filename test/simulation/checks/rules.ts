import { cacheIsFresh } from './cache.js';
import { Evidence } from './evidence.js';
import type { History } from './history.js';
import * as locality from './locality.js';
import * as once from './once.js';
import { orderHolds } from './order.js';
import * as safety from './process.js';
import * as replies from './replies.js';
import * as routing from './routing.js';
import * as settling from './settling.js';
import { messagesAreExact } from './subscriptions.js';

export const RULES = {
  ...once,
  orderHolds,
  ...replies,
  messagesAreExact,
  ...routing,
  cacheIsFresh,
  ...settling,
  ...locality,
  ...safety,
};

export type RuleName = keyof typeof RULES;

export interface Violation {
  readonly rule: RuleName;
  readonly text: string;
}

/** The first breach of each rule that was broken. */
export function check(history: History): Violation[] {
  const evidence = new Evidence(history);
  return (Object.keys(RULES) as RuleName[]).flatMap((rule) => {
    const [text] = RULES[rule](evidence);
    return text === undefined ? [] : [{ rule, text }];
  });
}
