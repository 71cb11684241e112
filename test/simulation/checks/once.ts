import { NEVER } from '../world/traffic.js';
import { MOST_FATAL_SENDS } from './bounds.js';
import { type Rule, succeeded, time, wasAnswered } from './evidence.js';
import { describeCall } from './history.js';

// Guarantee 1: a write never runs twice, and an outcome tells the truth.

export const writeRunsOnce: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (!call.writes || call.repeatable) continue;
    const runs = evidence.attemptsOf(call).filter(({ tookEffect }) => tookEffect);
    if (runs.length > 1)
      yield `${describeCall(call)} took effect at ${runs.map(({ ranAt }) => time(ranAt)).join(' and ')}`;
  }
};

export const outcomeIsTrue: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (call.failure === undefined || call.token === undefined) continue;
    const { outcome } = call.failure;
    const attempts = evidence.attemptsOf(call);
    // `watch` rejects with the error of whichever of its commands failed, which may be a read.
    const ownOutcome = call.writes && call.operation !== 'watch';
    if (outcome === undefined) yield `${describeCall(call)} failed without an outcome`;
    else if (outcome === 'not-run' && attempts.some(({ tookEffect }) => tookEffect))
      yield `${describeCall(call)} took effect, though it failed as not run`;
    else if (outcome !== 'not-run' && ownOutcome && attempts.length === 0)
      yield `${describeCall(call)} was never written, yet its outcome is ${outcome}`;
    else if ((call.writes || outcome === 'not-run') && attempts.some(({ writtenAt }) => writtenAt > call.settledAt))
      yield `${describeCall(call)} was written after it had been rejected`;
  }
};

export const retriesAreBounded: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (call.operation !== 'get-oversized') continue;
    const fatal = evidence.attemptsOf(call).filter((attempt) => attempt.ranAt !== NEVER && !wasAnswered(attempt));
    if (fatal.length > MOST_FATAL_SENDS) yield `${describeCall(call)} ended its connection ${fatal.length} times`;
  }
};

export const watchGuardsItsTransaction: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (call.operation !== 'watch' || !succeeded(call)) continue;
    if (evidence.attemptsOf(call).some(({ tookEffect, watched }) => tookEffect && !watched))
      yield `${describeCall(call)} committed on a connection that watched nothing`;
  }
};
