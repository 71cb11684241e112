import { specFromCommandInfo, specOf } from '../../commands/registry.js';
import type { CommandSpec } from '../../commands/spec.js';
import { Request } from '../../delivery/request.js';
import { ReplyError } from '../../errors.js';
import type { Reply } from '../../protocol/reply.js';
import type { Router } from '../../delivery/router.js';
import { Procedure } from './procedure.js';
import { View } from '../view.js';
import { now } from '../../runtime/clock.js';

// Every later command waits for a look-up, to keep its place in the order.
const LOOKUP_TIMEOUT_MS = 1000;
// A module may be loaded, or a permission granted, later.
const RETRY_MISS_AFTER_MS = 30_000;
const RETRY_SILENCE_AFTER_MS = 1000;
const MAX_REMEMBERED = 10_000;

interface Finding {
  readonly spec: CommandSpec;
  /** False when the server did not describe it, so that the keys are unknown. */
  readonly described: boolean;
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
    const reply = await new Promise<Reply>((resolve) => {
      const request = new Request(new Procedure(specOf('COMMAND INFO')), [name], view, undefined, resolve, resolve);
      if (router.deadlines.add(request)) router.dispatch(request);
    });
    const info = Array.isArray(reply) && Array.isArray(reply[0]) ? reply[0] : null;
    if (this.findings.size >= MAX_REMEMBERED) this.findings.clear();
    const silent = reply instanceof Error && !(reply instanceof ReplyError);
    const expiresAt = info === null ? now() + (silent ? RETRY_SILENCE_AFTER_MS : RETRY_MISS_AFTER_MS) : Infinity;
    this.findings.set(name, { spec: specFromCommandInfo(name, info), described: info !== null, expiresAt });
  }
}
