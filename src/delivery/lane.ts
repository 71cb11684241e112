import type Denque from 'denque';
import { NO_SLOT } from '../topology/key-slot.js';
import type { Node } from '../topology/node.js';
import type { Frame } from '../protocol/reply.js';

/** The state of a closed lane. Everything in `returned` was called before everything in `held`. */
export interface Gate<Request> {
  /** In call order. */
  readonly held: Denque<Request>;
  /** Came back from a node, in any order. They join `held` once nothing is in flight. */
  returned: Request[];
  /** The next release is of one request, which shows whether the node accepts the rest. */
  probe: boolean;
  /** Setbacks since a request was last accepted. */
  setbacks: number;
  notBefore: number;
  /** The last refusal was about the whole node, so one lane's probe speaks for the others. */
  nodeWide: boolean;
  /** The order of the first write in `returned`. */
  firstWrite: number;
  /** The node refuses every write, so none of its answers is a later write's. */
  readOnly: boolean;
  /** Reads that were answered although that write came back. They are asked again, unless a later write has run too. */
  overtakers: [request: Request, frame: Frame, irregular: boolean][];
}

/**
 * Requests that must run in call order: those of one slot. All that are in flight went to one node, in order,
 * on one connection. The lane is closed, by a gate, for as long as sending another could break that.
 */
export class Lane<Request> {
  inFlight = 0;
  node: Node | undefined = undefined;
  gate: Gate<Request> | undefined = undefined;

  constructor(readonly slot = NO_SLOT) {}

  admits(node: Node): boolean {
    return this.gate === undefined && (this.node === node || this.inFlight === 0);
  }

  /** A request came back, so none that was called after it may be written. */
  get recalling(): boolean {
    return this.gate !== undefined && this.gate.returned.length > 0;
  }

  get busy(): boolean {
    return this.inFlight > 0 || this.gate !== undefined;
  }
}
