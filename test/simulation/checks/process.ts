import { NEVER } from '../world/traffic.js';
import type { Rule } from './evidence.js';

// Guarantee 6, and recovery.

export const nothingEscapes: Rule = ({ history }) => history.escaped;

export const closeLeavesNothing: Rule = function* ({ history }) {
  if (history.endedAt === NEVER) return;
  for (const { plan, closedAt } of history.clients.values()) if (closedAt === NEVER) yield `${plan.name} never closed`;
  for (const { id, client, closedAt, address } of history.traffic.connections) {
    const limit = history.clients.get(client!)?.closedAt ?? history.endedAt;
    if (closedAt > limit + 1) yield `connection ${id} to ${address} outlived close()`;
  }
  for (const delay of history.leftoverTimers) yield `a timer of ${delay} ms outlived close()`;
};

export const recovers: Rule = ({ history }) => history.unrecovered.map((goal) => `it never came true that ${goal}`);
