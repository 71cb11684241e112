import type { Request } from './request.js';

interface Watchers {
  readonly requests: Set<Request>;
  readonly listener: () => void;
}

/**
 * Ends requests when their signals fire. A signal has one listener however many requests share it, and none once they
 * have settled. Listening costs more than a whole small command, so one that `pollsSignal` goes without until the next
 * tick of the deadlines, and looks at its signal when it is written and when it is answered.
 */
export class Aborts {
  private readonly signals = new Map<AbortSignal, Watchers>();
  /** A signal that comes twice in a row is shared, and its listener pays off. */
  private last: AbortSignal | undefined = undefined;

  /** Returns false when the signal had fired, which has rejected the request. */
  add(request: Request, signal: AbortSignal): boolean {
    if (!request.pollsSignal || signal === this.last) return this.listen(request);
    this.last = signal;
    return !request.heedSignal();
  }

  /** Listens for the requests that have polled so far. */
  catchUp(polling: readonly Request[]): void {
    this.last = undefined;
    for (const request of polling) if (!request.settled) this.listen(request);
  }

  remove(request: Request, signal: AbortSignal): void {
    const watchers = request.pollsSignal ? undefined : this.signals.get(signal);
    if (watchers === undefined || !watchers.requests.delete(request) || watchers.requests.size > 0) return;
    this.signals.delete(signal);
    signal.removeEventListener('abort', watchers.listener);
  }

  private listen(request: Request): boolean {
    if (request.heedSignal()) return false;
    request.stopPolling();
    const signal = request.view.signal!;
    let watchers = this.signals.get(signal);
    if (watchers === undefined) {
      const requests = new Set<Request>();
      watchers = { requests, listener: () => requests.forEach((each) => each.abort()) };
      this.signals.set(signal, watchers);
      signal.addEventListener('abort', watchers.listener);
    }
    watchers.requests.add(request);
    return true;
  }
}
