import type { CommandSpec } from '../../commands/spec.js';
import type { CommandHead } from '../../delivery/command.js';
import { AS_BUFFERS } from '../../protocol/decoder.js';

/** One thing to do with a call on its way to the router. It returns true when it has taken the call over. */
export type Step<Call> = (call: Call) => boolean | void;

/** What the client works out once for each command, so that a call only has to follow it. */
export class Procedure<Call = never> implements CommandHead {
  readonly name: string;
  readonly words: readonly string[];
  readonly script: boolean;
  readonly harmless: boolean;
  readonly once: boolean;
  readonly mode: number;
  readonly sha: string | undefined;
  readonly unordered: boolean;
  readonly framing: CommandHead['framing'];
  readonly reblock: CommandHead['reblock'];
  /** One node, the shared connection, and nothing to refuse. */
  readonly ordinary: boolean;
  /** It may wait for ever, whatever its arguments. */
  readonly endless: boolean;
  readonly urgent: boolean;

  /** Without `steps`, it is for requests that the client hands to the router itself. */
  constructor(
    readonly spec: CommandSpec,
    readonly steps: readonly Step<Call>[] = [],
    traits: Partial<Pick<Procedure, 'mode' | 'sha' | 'unordered' | 'framing' | 'ordinary' | 'endless' | 'urgent'>> = {},
  ) {
    const { name } = spec;
    this.name = name;
    this.words = spec.words;
    this.script = spec.script;
    this.once = spec.words[0] === 'FT.CURSOR';
    this.harmless = spec.retryable && !this.once;
    // A serialized value is never text.
    this.mode = traits.mode ?? (name === 'DUMP' || name === 'FUNCTION DUMP' ? AS_BUFFERS : 0);
    this.sha = traits.sha;
    this.unordered = traits.unordered ?? false;
    this.framing =
      traits.framing ?? (traits.sha !== undefined || name === 'SCRIPT FLUSH' ? 'script' : spec.blockTime && 'blocking');
    this.reblock = spec.reblock;
    this.ordinary = traits.ordinary ?? false;
    this.endless = traits.endless ?? false;
    this.urgent = traits.urgent ?? false;
  }
}
