import { type ConnectionLog, type Exchange, NEVER } from '../world/traffic.js';
import { type Call, type ClientLog, type History, type Period, tokenIn, type Trouble } from './history.js';

/** A rule gives a sentence for each way in which a run broke it. */
export type Rule = (evidence: Evidence) => Iterable<string>;

export const overlaps = (period: Period, from: number, until: number): boolean =>
  period.from <= until && period.until >= from;

export const wasRun = ({ ranAt }: Exchange): boolean => ranAt !== NEVER;
export const wasAnswered = ({ readAt }: Exchange): boolean => readAt !== NEVER;
export const succeeded = ({ settledAt, failure }: Call): boolean => settledAt !== NEVER && failure === undefined;
export const time = (stamp: number): string => stamp.toFixed(1);

/** A history, with the look-ups that the rules share. */
export class Evidence {
  private readonly byToken = new Map<string, Exchange[]>();
  private readonly gets: Exchange[] = [];

  constructor(readonly history: History) {
    for (const exchange of history.traffic.exchanges) {
      const token = tokenIn(exchange.args);
      if (token !== undefined) this.byToken.set(token, [...(this.byToken.get(token) ?? []), exchange]);
      else if (exchange.args[0] === 'GET') this.gets.push(exchange);
    }
  }

  clientOf(call: Call): ClientLog {
    return this.history.clients.get(call.client)!;
  }

  /** Each time that a call was written. A GET has no token, so it claims those of its client that it could have shared. */
  attemptsOf(call: Call): Exchange[] {
    if (call.operation !== 'get') return this.byToken.get(call.token!) ?? [];
    return this.getsLike(call).filter(
      ({ readAt, connection }) => Math.min(readAt, connection.closedAt) > call.calledAt,
    );
  }

  /** The exchanges that a successful call can have its value from. For a cached GET they may be older than the call. */
  sourcesOf(call: Call): Exchange[] {
    const cached = call.operation === 'get' && this.clientOf(call).plan.cache;
    const candidates = (cached ? this.getsLike(call) : this.attemptsOf(call)).filter(
      (exchange) => wasRun(exchange) && exchange.readAt < call.settledAt,
    );
    return call.operation === 'get' ? candidates.filter(({ reply }) => reply === call.value) : candidates.slice(-1);
  }

  /** The time that the client's process had between two moments. */
  runningTime(from: number, until: number): number {
    const paused = (pause: Period): number => Math.max(0, Math.min(until, pause.until) - Math.max(from, pause.from));
    return this.history.pauses.reduce((rest, pause) => rest - paused(pause), until - from);
  }

  troublesAt(server: string | undefined, from: number, until: number): Trouble[] {
    return this.history.troubles.filter((trouble) => trouble.server === server && overlaps(trouble, from, until));
  }

  /** When a server first lost its place as a primary after `since`. */
  replacedAt(server: string | undefined, since = 0): number {
    return this.history.promotions.find(({ from, at }) => from === server && at > since)?.at ?? NEVER;
  }

  /** Whether its client had said that a connection's server is not a primary, and had not taken that back. */
  knownAsReplaced({ client, server }: ConnectionLog, at: number): boolean {
    const { views } = this.history.clients.get(client!) ?? { views: [] };
    const { address } = this.history.servers.get(server!)!;
    // An event comes a moment after the change that it tells of.
    const current = [
      views.findLast((view) => view.at < at),
      ...views.filter((view) => view.at > at && view.at < at + 0.1),
    ];
    return current.every((view) => view !== undefined && !view.primaries.includes(address));
  }

  private getsLike({ client, key, settledAt }: Call): Exchange[] {
    return this.gets.filter(
      ({ connection, args, writtenAt }) => connection.client === client && args[1] === key && writtenAt < settledAt,
    );
  }
}
