import type { CommandName } from '../../commands/names.js';
import { specFromCommandInfo, specOf, subcommandsFromCommandInfo } from '../../commands/registry.js';
import type { CommandSpec } from '../../commands/spec.js';
import { Request } from '../../delivery/request.js';
import { ReplyError, TimeoutError } from '../../errors.js';
import { ErrorFrame, type Frame, type Reply } from '../../protocol/reply.js';
import type { Router } from '../../delivery/router.js';
import { Procedure } from './procedure.js';
import { View } from '../view.js';
import { now } from '../../runtime/clock.js';
import { fieldsOf } from '../../connection/handshake.js';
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
// From this version on, the Search of Redis is always built with its coordinator.
const SEARCH_8 = 80_000;

interface Finding {
  /** Set when the look-up failed for the moment. It makes the error for a command that cannot do without. */
  readonly failure: ((command: string) => Error) | undefined;
  readonly expiresAt: number;
}

interface CommandFinding extends Finding {
  readonly spec: CommandSpec;
  readonly subcommands: ReadonlyMap<string, CommandSpec>;
}

interface SearchFinding extends Finding {
  /** One node's answer to a query covers every shard. */
  readonly coordinates: boolean;
  /** The server lists its modules, and Search is not among them. */
  readonly absent: boolean;
}

/** `what` could not be looked up, if there is an `error`. */
function finding(found: boolean, error: Error | undefined, what: string): Finding {
  if (found || error === undefined)
    return { failure: undefined, expiresAt: found ? Infinity : now() + RETRY_MISS_AFTER_MS };
  const failure = (command: string): Error => {
    const message = `${command} was not sent: ${what} could not be looked up. ${error.message}`;
    const details = { command, outcome: 'not-run', cause: error } as const;
    return error instanceof ReplyError
      ? new ReplyError(error.code, message, details)
      : new TimeoutError(message, details);
  };
  return {
    failure,
    expiresAt: now() + (error instanceof ReplyError ? RETRY_REFUSAL_AFTER_MS : RETRY_SILENCE_AFTER_MS),
  };
}

/** What the server has said of commands that are not built in, and of its Search module. */
export class Lookups {
  private readonly findings = new Map<string, CommandFinding>();
  private searchFinding: SearchFinding | undefined = undefined;

  constructor(private readonly router: Router) {}

  find(name: string): CommandFinding | undefined {
    return this.findings.get(name);
  }

  isCurrent(name: string): boolean {
    return (this.findings.get(name)?.expiresAt ?? 0) > now();
  }

  async lookUp(name: string): Promise<void> {
    const reply = await this.ask('COMMAND INFO', name);
    const info = Array.isArray(reply) && Array.isArray(reply[0]) ? reply[0] : null;
    if (this.findings.size >= MAX_REMEMBERED) this.findings.clear();
    this.findings.set(name, {
      spec: specFromCommandInfo(name, info),
      subcommands: subcommandsFromCommandInfo(name, info),
      ...finding(info !== null, reply instanceof Error ? reply : undefined, 'its keys'),
    });
  }

  /** Undefined until `lookUpSearch`, and again when its finding is stale. */
  search(): SearchFinding | undefined {
    return (this.searchFinding?.expiresAt ?? 0) > now() ? this.searchFinding : undefined;
  }

  async lookUpSearch(): Promise<void> {
    // Any one sign will do, since the user may be denied the others.
    const replies = await Promise.all([
      this.ask('HELLO'),
      this.ask('COMMAND INFO', 'SEARCH.CLUSTERINFO', '_FT.SEARCH'),
      this.ask('INFO', 'search'),
    ]);
    const [hello, commands, info] = replies;
    const { server, modules } = fieldsOf(hello as Frame);
    const search = (Array.isArray(modules) ? modules : [])
      .map(fieldsOf)
      .find(({ name }) => name === 'search' || name === 'ft');
    const coordinates =
      (server === 'redis' && Number(search?.ver) >= SEARCH_8) ||
      (Array.isArray(commands) && commands.some(Array.isArray)) ||
      (typeof info === 'string' && info.includes('coordinator_server_listening_port'));
    const error = replies.find((reply) => reply instanceof Error);
    this.searchFinding = {
      coordinates,
      absent: Array.isArray(modules) && search === undefined,
      ...finding(coordinates, error, 'whether Search covers every shard'),
    };
  }

  /** Gives null for a refusal that will last, and the error for any other failure. */
  private async ask(command: CommandName, ...args: string[]): Promise<Reply | Error> {
    const { router } = this;
    const { nodes, topology } = router.directory;
    // A proxy that takes only the minimal handshake would hang up on the question.
    if (nodes.minimal) return null;
    const view = new View({
      ...router.settings.view,
      timeout: LOOKUP_TIMEOUT_MS,
      strings: 'string',
      integers: 'number',
    });
    const ask = (node: Node | undefined): Promise<Reply> =>
      new Promise((resolve, reject) => {
        const onError = (error: Error): void =>
          error instanceof ReplyError && !isPassing(new ErrorFrame(error.serverMessage))
            ? resolve(null)
            : reject(error);
        const request = new Request(new Procedure(specOf(command)), args, view, undefined, resolve, onError);
        if (node !== undefined) request.pinTo(node);
        if (router.deadlines.add(request)) router.dispatch(request);
      });
    // On a cluster the first answer counts, so that no shard in trouble holds up the others.
    const ready =
      topology.kind === 'cluster' ? nodes.all().filter((node) => node.ready && node.role === 'primary') : [];
    const asked = ready.length > 1 ? shuffled(ready).slice(0, NODES_ASKED) : [undefined];
    return Promise.any(asked.map(ask)).catch((all: AggregateError) => all.errors[0] as Error);
  }
}
