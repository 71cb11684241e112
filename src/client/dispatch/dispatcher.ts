import type { Arguments, Reader } from '../../commands/group.js';
import { Entrance } from '../../delivery/entrance.js';
import { sharedBytes } from '../../delivery/script-hashes.js';
import { Request } from '../../delivery/request.js';
import type { Router } from '../../delivery/router.js';
import { toError } from '../../errors.js';
import type { Argument, Frame } from '../../protocol/reply.js';
import { slotOf } from '../../topology/key-slot.js';
import { argumentError, measure, withPrefix } from '../arguments.js';
import type { Cache } from '../cache/cache.js';
import { commandsAreObserved, type DiagnosticsSource, observe } from '../diagnostics.js';
import type { View } from '../view.js';
import { Lookups } from './lookups.js';
import type { CallProcedure } from './procedures.js';
import { type Call, dispatchKeyed, type Services } from './steps.js';
import { emptyReply } from '../../commands/empty.js';
import { AS_BIGINTS } from '../../protocol/decoder.js';

const POLLING_SHARE = 1 / 16;

// One executor for all promises: a closure for each would cost a twentieth of a small command's time.
let keptResolve: ((value: unknown) => void) | undefined;
const keepResolve = (resolve: (value: unknown) => void): void => void (keptResolve = resolve);

/** It has one key, and goes to that key's node on the shared connection. */
function isPlain({ head, view, args }: Request): boolean {
  const { ordinary, spec } = head as CallProcedure;
  return ordinary && spec.soleKey >= 0 && spec.soleKey < args.length && !(view as View).bound;
}

/** Turns calls into requests: checks them, and takes each through the steps of its procedure. */
export class Dispatcher implements Services {
  commands = 0;
  readonly entrance: Entrance;
  readonly lookups: Lookups;
  readonly cursors: Services['cursors'] = new Map();

  constructor(
    readonly router: Router,
    readonly cache: Cache | undefined,
    private readonly source: DiagnosticsSource,
    onFirstUse: () => void,
  ) {
    this.entrance = new Entrance(router.deadlines, router.unrouted, (request) => this.follow(request), onFirstUse);
    this.lookups = new Lookups(router);
  }

  execute(procedure: CallProcedure, args: Arguments, read: Reader | undefined, view: View): Promise<unknown> {
    if (this.cache !== undefined && this.entrance.open && !commandsAreObserved()) {
      const hit = this.cache.quickHit(procedure, args, read, view);
      if (hit !== undefined) {
        this.commands++;
        return hit;
      }
    }
    const promise = new Promise(keepResolve);
    const request = new Request(procedure, args as Argument[], view, read, keptResolve!, undefined);
    keptResolve = undefined;
    try {
      this.submit(request);
    } catch (error) {
      request.fail(toError(error));
    }
    return promise;
  }

  /** Takes a request whose head is a `CallProcedure` and whose view is a `View`. */
  submit(request: Request): void {
    const procedure = request.head as CallProcedure;
    this.commands++;
    if (commandsAreObserved()) observe(request, this.source);
    const bytes = measure(request.args);
    if (bytes < 0 || !procedure.ordinary) {
      const empty = emptyReply(procedure.name, request.args, (request.mode & AS_BIGINTS) !== 0);
      if (empty !== undefined && this.entrance.accepting) return request.complete(empty as Frame, false);
      const error = argumentError(procedure, request.args);
      if (error !== undefined) return request.fail(error);
    }
    request.weigh(bytes - sharedBytes(request));
    if (request.view.signal !== undefined && this.mayPoll(request)) request.pollSignal();
    this.entrance.admit(request);
  }

  /** Fails a request that cannot be submitted, in sight of those who observe commands. */
  refuse(request: Request, error: Error): void {
    if (commandsAreObserved()) observe(request, this.source);
    request.fail(error);
  }

  /** An abort that is noticed late keeps the request's room in the queue, so there must be plenty. */
  private mayPoll(request: Request): boolean {
    const { deadlines, settings } = this.router;
    const room = Math.min(settings.queue.maxCommands, settings.queue.maxBytes / request.bytes);
    return this.cache === undefined && isPlain(request) && deadlines.count + 1 < room * POLLING_SHARE;
  }

  private follow(request: Request): void {
    const procedure = request.head as CallProcedure;
    const view = request.view as View;
    const { router, entrance, lookups, cache, cursors } = this;
    try {
      // What the steps come to for most commands.
      if (isPlain(request)) {
        if (!view.direct) request.restate(procedure, withPrefix(procedure, request.args, view));
        if (router.directory.topology.kind === 'cluster') request.aimAt(slotOf(request.args[procedure.spec.soleKey]!));
        return dispatchKeyed(request, procedure, view, this);
      }
      const call: Call = { request, procedure, view, keys: [], router, entrance, lookups, cache, cursors };
      for (const step of procedure.steps) if (step(call)) return;
      router.dispatch(request);
    } catch (error) {
      request.fail(toError(error));
    }
  }
}
