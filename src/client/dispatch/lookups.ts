import { specFromCommandInfo, specOf } from '../../commands/registry.js';
import type { CommandSpec } from '../../commands/spec.js';
import { Request } from '../../delivery/request.js';
import { ReplyError, TimeoutError } from '../../errors.js';
import { ErrorFrame, type Reply } from '../../protocol/reply.js';
import type { Router } from '../../delivery/router.js';
import { Procedure } from './procedure.js';
import { View } from '../view.js';
import { now } from '../../runtime/clock.js';
import { isPassing } from '../../connection/passing.js';
import { shuffled } from '../../runtime/random.js';
import type { Node } from '../../topology/node.js';

// Every later command waits for a look-up, to keep its place in the order.
const LOOKUP_TIMEOUT_MS = 1000;
// A module may be loaded, or a permission granted, later.
const RETRY_MISS_AFTER_MS = 30_000;
const RETRY_SILENCE_AFTER_MS = 1000;
const RETRY_REFUSAL_AFTER_MS = 50;
const NODES_ASKED = 3;
const MAX_REMEMBERED = 10_000;

interface Finding {
  readonly spec: CommandSpec;
  /** Set when the look-up failed for the moment. It makes the error for a command that cannot do without. */
  readonly failure: ((command: string) => Error) | undefined;
  readonly expiresAt: number;
}

/** What the server has said of commands that are not built in. */
export class Lookups {
  private readonly findings = new Map<string, Finding>();

  constructor(private readonly router: Router) {}

  find(name: string): Finding | undefined {
    return this.findings.get(name);
  }

  isCurrent(name: string): boolean {
    return (this.findings.get(name)?.expiresAt ?? 0) > now();
  }

  async lookUp(name: string): Promise<void> {
    const { router } = this;
    const view = new View({
      ...router.settings.view,
      timeout: LOOKUP_TIMEOUT_MS,
      strings: 'string',
      integers: 'number',
    });
    const ask = (node: Node | undefined): Promise<Reply> =>
      new Promise((resolve, reject) => {
        // A refusal that will last is an answer too.
        const onError = (error: Error): void =>
          error instanceof ReplyError && !isPassing(new ErrorFrame(error.serverMessage))
            ? resolve(null)
            : reject(error);
        const request = new Request(new Procedure(specOf('COMMAND INFO')), [name], view, undefined, resolve, onError);
        if (node !== undefined) request.pinTo(node);
        if (router.deadlines.add(request)) router.dispatch(request);
      });
    const { nodes, topology } = router.directory;
    // On a cluster the first answer counts, so that no shard in trouble holds up the others.
    const ready =
      topology.kind === 'cluster' ? nodes.all().filter((node) => node.ready && node.role === 'primary') : [];
    const asked = ready.length > 1 ? shuffled(ready).slice(0, NODES_ASKED) : [undefined];
    // A proxy that takes only the minimal handshake would hang up on the question.
    const reply = nodes.minimal
      ? null
      : await Promise.any(asked.map(ask)).catch((all: AggregateError) => all.errors[0] as Error);
    const info = Array.isArray(reply) && Array.isArray(reply[0]) ? reply[0] : null;
    if (this.findings.size >= MAX_REMEMBERED) this.findings.clear();
    const passing = reply instanceof Error;
    const failure = (command: string): Error => {
      const message = `${command} was not sent: its keys could not be looked up. ${(reply as Error).message}`;
      const details = { command, outcome: 'not-run', cause: reply } as const;
      return reply instanceof ReplyError
        ? new ReplyError(reply.code, message, details)
        : new TimeoutError(message, details);
    };
    this.findings.set(name, {
      spec: specFromCommandInfo(name, info),
      failure: passing ? failure : undefined,
      expiresAt:
        info === null
          ? now() +
            (!passing
              ? RETRY_MISS_AFTER_MS
              : reply instanceof ReplyError
                ? RETRY_REFUSAL_AFTER_MS
                : RETRY_SILENCE_AFTER_MS)
          : Infinity,
    });
  }
}
