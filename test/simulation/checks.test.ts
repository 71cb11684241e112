import { describe, expect, test } from 'vitest';
import { check, type RuleName, RULES } from './checks/rules.js';
import { Sketch } from './checks/sketch.js';
import { OK } from './world/resp.js';
import { NEVER } from './world/traffic.js';

/** Draws a history that breaks one rule, or if `wrong` is false, its nearest neighbour that keeps it. */
type Case = (sketch: Sketch, wrong: boolean) => unknown;

const READ = { operation: 'getrange', writes: false, repeatable: true } as const;
const GET = { ...READ, operation: 'get', token: undefined } as const;
const POP = { operation: 'pop', block: Infinity, key: '{a}:queue:7000000' } as const;
const failure = (code: string, outcome = 'not-run', message = '') => ({ failure: { code, outcome, message } });
const LOST = failure('CONNECTION_LOST', 'unknown');
const refused = (error: string) => ({ reply: { error }, ranAt: NEVER, tookEffect: false });

/** The second of two calls runs first, after the first has met with `attempt`. */
function overtaking(s: Sketch, attempt: Parameters<Sketch['exchange']>[2], ranReadOnly = false): void {
  const first = s.call(0, 100);
  s.exchange(first, 1, attempt);
  s.exchange(first, 50);
  s.exchange(s.call(0.5, 100, READ), 1.1, { ranReadOnly });
}

function cachedHit(s: Sketch, at: number, fill: Parameters<Sketch['exchange']>[2] = {}): void {
  s.exchange(s.call(0, 5, GET), 1, fill);
  s.connection.reads.push(2);
  s.call(at, at + 0.1, GET);
}

const CASES: Record<RuleName, Record<string, Case>> = {
  writeRunsOnce: {
    'a write runs again'(s, wrong) {
      const call = s.call(0, 10, { repeatable: !wrong });
      for (const at of [1, 5]) s.exchange(call, at);
    },
  },
  outcomeIsTrue: {
    'it ran after all': (s, wrong) => s.exchange(s.call(0, 10, failure('ABORTED', wrong ? 'not-run' : 'unknown')), 1),
    'it was never sent': (s, wrong) => s.call(0, 10, failure('ABORTED', wrong ? 'unknown' : 'not-run')),
    'it is sent later': (s, wrong) => s.exchange(s.call(0, 10, failure('ABORTED', 'unknown')), wrong ? 11 : 1),
  },
  retriesAreBounded: {
    'a fatal read is sent on and on'(s, wrong) {
      const call = s.call(0, 100, { ...READ, ...LOST, operation: 'get-oversized' });
      for (let at = 0; at < (wrong ? 9 : 2); at++) s.exchange(call, at, { readAt: NEVER });
    },
  },
  watchGuardsItsTransaction: {
    'nothing is watched': (s, wrong) => s.exchange(s.call(0, 10, { operation: 'watch' }), 1, { watched: !wrong }),
  },
  orderHolds: {
    'behind a redirect': (s, wrong) => overtaking(s, refused(wrong ? 'MOVED 1 a:1' : 'TRYAGAIN')),
    'while the cluster stays down': (s, wrong) => overtaking(s, refused('CLUSTERDOWN'), wrong),
    "a hit misses the client's own write"(s, wrong) {
      s.exchange(s.call(0, 5, GET), 1);
      s.exchange(s.call(6, 9, { key: wrong ? '{a}:text' : '{a}:other' }), 7);
      s.call(10, 11, GET);
    },
  },
  replyIsOwn: { "another's reply": (s, wrong) => s.exchange(s.call(0, 10), 1, { reply: wrong ? 'other' : OK }) },
  streamsStayInStep: {
    garbage: (s, wrong) => wrong && s.history.traffic.garbage.push('connection 1'),
    "another client's connection"(s, wrong) {
      s.connection.client = wrong ? 'B' : 'A';
      s.exchange(s.call(0, 10), 1);
    },
    'a reply too many': (s, wrong) =>
      s.client.errors.push(failure(wrong ? 'PROTOCOL_ERROR' : 'CONNECTION_LOST').failure),
  },
  waitCoversWrites: {
    'a node is left out': (s, wrong) => s.call(0, 1, { operation: 'wait', value: 1, replicated: wrong ? 0 : 1 }),
  },
  messagesAreExact: {
    invented: (s, wrong) => s.subscription(wrong ? ['sent', 'unsent'] : ['sent']),
    repeated: (s, wrong) => s.subscription(wrong ? ['sent', 'sent'] : ['sent']),
  },
  strangerGetsNothing: {
    'another cluster'(s, wrong) {
      s.history.servers.set('node', { address: 'node:1', kind: wrong ? 'foreign' : 'data', shard: 0 });
      s.exchange(s.call(0, 10), 1);
    },
    'no address': (s, wrong) => s.dial(1, wrong ? 'node:0' : 'node:1'),
  },
  holdIsKept: {
    'a write in the hold'(s, wrong) {
      s.push(5, ['message', '+selected-slave', 'slave other:1 other 1 @ mymaster node 1']);
      s.exchange(s.call(0, 10), wrong ? 6 : 4);
    },
  },
  replacedPrimaryGetsNoWrite: {
    'a write after the news'(s, wrong) {
      s.client.views.push({ at: 5, primaries: ['other:1'] });
      s.exchange(s.call(0, 10), wrong ? 6 : 4);
    },
  },
  stallElectsNobody: {
    'a stall, and not a crash'(s, wrong) {
      s.trouble('detach', 1, 900);
      s.trouble(wrong ? 'stall' : 'crash', 2, 900, 'other');
      s.exchange(s.call(0, 500), 400);
    },
  },
  pauseIsFollowedByProof: {
    'a write on trust'(s, wrong) {
      s.history.pauses.push({ from: 1, until: 4000 });
      if (!wrong) s.connection.reads.push(4002);
      s.exchange(s.call(4001, 4010), 4003);
    },
  },
  dialsBackOff: {
    'a steady rate'(s, wrong) {
      s.trouble('maxclients', 0, 5000);
      for (let at = 1; at < 5000; at += wrong ? 50 : 500) s.dial(at).turnedAway = true;
    },
  },
  cacheIsFresh: {
    silence: (s, wrong) => cachedHit(s, wrong ? 4000 : 1000),
    expiry: (s, wrong) => cachedHit(s, 500, { expiresAt: wrong ? 400 : 600 }),
    invalidation(s, wrong) {
      cachedHit(s, 500);
      s.push(wrong ? 400 : 600, ['invalidate', ['{a}:text']]);
    },
  },
  settlesInTime: {
    late: (s, wrong) => s.call(0, wrong ? 1100 : 1010),
    never: (s, wrong) => s.call(0, wrong ? NEVER : 50_000, POP),
    'deaf to its signal': (s, wrong) => s.call(0, wrong ? 500 : 101, { abortedAt: 100 }),
  },
  deadlineIsOwn: { early: (s, wrong) => s.call(0, wrong ? 300 : 1000, failure('TIMEOUT')) },
  reasonReachesCaller: {
    'a full server'(s, wrong) {
      s.trouble('maxclients', 0, 5000);
      s.call(1, 1001, { ...POP, ...failure('TIMEOUT', 'not-run', wrong ? 'timed out' : 'max number of clients') });
    },
  },
  lossIsNoticed: {
    'a dead connection is kept'(s, wrong) {
      Object.assign(s.connection, { lost: true, brokenAt: 1, closedAt: wrong ? 15_000 : 1100 });
      s.exchange(s.call(0, 1000), 2, { readAt: NEVER });
    },
  },
  failureIsExplained: {
    "another shard's fault"(s, wrong) {
      s.trouble('stall', 0, 2000, wrong ? 'other' : 'node');
      s.call(1, 1001, failure('TIMEOUT'));
    },
    'a fault that ended in good time'(s, wrong) {
      s.trouble('stall', 0, wrong ? 100 : 900);
      s.call(1, 1001, failure('TIMEOUT'));
    },
    'a read that is not sent again'(s, wrong) {
      const call = s.call(0, 100, { ...READ, ...LOST });
      for (const at of wrong ? [1] : [1, 5]) s.exchange(call, at, { readAt: NEVER });
    },
    'a slow upload that is cut'(s, wrong) {
      s.trouble(wrong ? 'slow' : 'partition', 0, 5000);
      s.connection.closedAt = 2000;
      s.exchange(s.call(0, 2001, { timeout: 30_000, ...LOST }), 1, { readAt: NEVER });
    },
    'a refusal that reaches the caller': (s, wrong) =>
      s.call(0, 9, { abortedAt: 8, ...failure(wrong ? 'MOVED' : 'ABORTED') }),
  },
  poppedElementArrives: {
    'a stall, and not a break'(s, wrong) {
      s.trouble('stall', 0, 7000);
      Object.assign(s.connection, { closedAt: 5000, brokenAt: wrong ? NEVER : 4000 });
      s.exchange(s.call(0, 5001, { ...POP, ...LOST }), 1, { readAt: NEVER });
    },
  },
  readOutlivesLoss: {
    'it waits in vain'(s, wrong) {
      Object.assign(s.connection, { lost: true, brokenAt: 1, closedAt: 5100 });
      const call = s.call(2, 5002, { ...READ, timeout: 5000, writes: !wrong, ...failure('TIMEOUT', 'unknown') });
      s.exchange(call, 3, { readAt: NEVER });
    },
  },
  killReachesScript: {
    'it queues behind the script'(s, wrong) {
      s.trouble('busy', 1, 2500);
      s.exchange(s.call(0, 2500), 1, { args: ['EVAL', '', '1', '{a}:runaway'], repliedAt: wrong ? 2500 : 260 });
      s.call(250, 2500, { operation: 'script-kill' });
    },
  },
  nothingEscapes: { 'a rejection': (s, wrong) => wrong && s.history.escaped.push('Error') },
  closeLeavesNothing: {
    'a timer': (s, wrong) => wrong && s.history.leftoverTimers.push(500),
    'a socket': (s, wrong) => wrong && (s.connection.closedAt = NEVER),
    'no end': (s, wrong) => wrong && (s.client.closedAt = NEVER),
  },
  recovers: { 'a goal is missed': (s, wrong) => wrong && s.history.unrecovered.push('A writes') },
};

describe.each(Object.keys(RULES) as RuleName[])('%s', (rule) => {
  test.each(Object.entries(CASES[rule]))('%s', (_, draw) => {
    const isBroken = (wrong: boolean): boolean => {
      const sketch = new Sketch();
      draw(sketch, wrong);
      return check(sketch.history).some((violation) => violation.rule === rule);
    };
    expect([isBroken(true), isBroken(false)]).toEqual([true, false]);
  });
});
