import { ClosedError } from '../errors.js';
import type { Budget } from './budget.js';
import type { Deadlines } from './deadlines.js';
import type { Request } from './request.js';

/** Where every call gets its deadline, and waits in call order for as long as nothing can be dispatched. */
export class Entrance {
  accepting = true;
  /** Set until the deployment is found, and during a hold. Everything queues here then, so only the urgent overtake. */
  private waiting: Request[] | undefined = [];
  private started = false;

  constructor(
    private readonly deadlines: Deadlines,
    private readonly budget: Budget,
    private readonly dispatch: (request: Request) => void,
    private readonly onWaiting: () => void,
  ) {}

  get open(): boolean {
    return this.accepting && this.waiting === undefined;
  }

  admit(request: Request): void {
    if (!this.accepting) {
      const message = `${request.head.name} was not sent: the client is closed.`;
      return request.fail(new ClosedError(message, request.details()));
    }
    if (!this.deadlines.add(request)) return;
    if (this.waiting === undefined || (this.started && request.head.urgent)) return this.dispatch(request);
    if (request.chargeTo(this.budget)) this.waiting.push(request);
    this.onWaiting();
  }

  /** The request that is being dispatched, and all later ones, start again when `task` is over. */
  holdUntil(task: Promise<unknown>, request: Request): void {
    this.waiting = [request];
    void task.then(() => this.resume());
  }

  resume(): void {
    const requests = this.waiting ?? [];
    this.waiting = undefined;
    this.started = true;
    for (const request of requests) {
      if (request.settled) continue;
      if (this.waiting === undefined || request.head.urgent) this.dispatch(request);
      else (this.waiting as Request[]).push(request);
    }
  }

  /** The requests that wait for the deployment to be found. */
  unstarted(): Request[] {
    return (this.waiting = (this.waiting ?? []).filter((request) => !request.settled));
  }
}
