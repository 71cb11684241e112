import { ErrorFrame } from '../protocol/reply.js';
import { isPassing } from '../connection/passing.js';
import { after, type Cancel, onBeat } from '../runtime/clock.js';
import type { DirectoryListener } from '../topology/directory.js';
import type { Node } from '../topology/node.js';
import type { Outbox } from './outbox.js';
import type { Request } from './request.js';
import type { Router } from './router.js';

// A replaced primary that nobody reports as down may only be slow, and cutting its connection leaves writes in doubt.
const STRANDED_BEATS = 14;
const UNBLOCK_WAIT_MS = 500;

/** Looks after nodes that fail, fall silent or change role, so that no request waits where it cannot be served. */
export class Supervisor implements DirectoryListener {
  private stopBeat: Cancel | undefined = undefined;
  private readonly timers = new Set<Cancel>();

  constructor(private readonly router: Router) {}

  onConnect(node: Node, recovered: boolean): void {
    // A server that was away may be loading. Through the gates, one request finds out before the rest follow.
    const destination = this.router.destinationOf(node);
    if (recovered) destination.shared?.recall((request) => !request.sent);
    else if (this.router.directory.started) destination.recallMisplaced();
    this.router.gates.wake(node);
  }

  onDown(node: Node): void {
    this.router.destinationOf(node).strandedBeats = 0;
    if (node.role !== 'primary') return;
    this.router.directory.topology.refresher.request();
    this.stopBeat ??= onBeat(() => this.askForSuccessors());
  }

  onSilence(node: Node): void {
    const destination = this.router.destinationOf(node);
    destination.shared?.recall((request) => this.mayReadElsewhere(request, node));
    if (node.role === 'primary' && !node.closed) this.router.directory.topology.refresher.request();
    destination.strandedBeats = this.holdsUpOthers(node) ? destination.strandedBeats + 1 : 0;
    if (destination.strandedBeats >= (node.down ? 1 : STRANDED_BEATS)) giveUp(node);
  }

  onRemove(node: Node): void {
    this.router.destinationOf(node).recallMisplaced();
    this.unblockAll(node);
  }

  onTopology(): void {
    const { nodes } = this.router.directory;
    for (const node of nodes.all()) {
      const destination = this.router.destinationOf(node);
      const primary = node.role === 'primary';
      if (destination.servedAsPrimary && node.role === 'replica') {
        this.unblockAll(node);
        node.staysConnected = false;
      } else if (primary) {
        node.serveReplicaReads(false);
        if (!node.unfit) node.keepConnected(false);
      }
      destination.servedAsPrimary = primary;
      if (node.down && node.connection?.silent === true && this.holdsUpOthers(node)) giveUp(node);
      destination.recallMisplaced();
    }
    this.router.wake();
  }

  stop(): void {
    this.stopBeat?.();
    for (const cancel of this.timers) cancel();
  }

  /**
   * Ends the waits on a node that is no longer the primary. CLIENT UNBLOCK makes the server say that nothing was
   * taken, so the command can move on. Where that fails the connection is cut, which leaves the outcome unknown.
   */
  private unblockAll(node: Node): void {
    const blocked = (): Outbox[] =>
      [...this.router.destinationOf(node).pools.blocking.leases].filter(({ requests }) =>
        requests.some(({ sent }) => sent),
      );
    const waits = blocked().map((outbox) => ({ outbox, owner: outbox.owner }));
    if (waits.length === 0) return;
    const messenger = node.dial({}, true);
    const attempt = (): void => {
      const left = waits.filter(({ outbox, owner }) => outbox.owner === owner);
      if (left.length === 0 || (node.role === 'primary' && !node.closed)) return messenger.destroy();
      if (failed || node.down) {
        for (const { outbox } of left) outbox.connection.destroy(new Error('the node is no longer the primary'));
        return messenger.destroy();
      }
      ask(left.map(({ outbox }) => outbox));
    };
    let failed = false;
    // It is asked again and again, since a command that is still on its way cannot be unblocked yet.
    const ask = (outboxes: Outbox[]): void => {
      for (const { connection, requests } of outboxes) {
        for (const request of requests) request.expectUnblock();
        messenger.ask('CLIENT', 'UNBLOCK', connection.greeting!.clientId ?? '', 'ERROR').then(
          (reply) => (failed ||= reply instanceof ErrorFrame && !isPassing(reply)),
          () => (failed = true),
        );
      }
      const cancel = after(UNBLOCK_WAIT_MS, () => (this.timers.delete(cancel), attempt()));
      this.timers.add(cancel);
    };
    ask(blocked());
  }

  // While commands wait for a primary that is down, keep asking who has replaced it.
  private askForSuccessors(): void {
    const { nodes, topology } = this.router.directory;
    const down = nodes.all().filter((node) => node.role === 'primary' && node.lastError !== undefined);
    if (down.some((node) => this.router.budgetOf(node).commands > 0)) topology.refresher.request();
    if (down.length > 0) return;
    this.stopBeat!();
    this.stopBeat = undefined;
  }

  // A read that is merely slow silences each node in turn, so one that was sent is taken back only once.
  private mayReadElsewhere(request: Request, node: Node): boolean {
    return request.anyRole && !(request.sent && request.inDoubt) && (this.router.route(request) ?? node) !== node;
  }

  /** Whether a node that no longer serves any keys has requests whose lanes wait to go elsewhere. */
  private holdsUpOthers(node: Node): boolean {
    const { router } = this;
    if (node.role === 'primary' && !node.closed && router.directory.topology.ownsSlots?.(node) !== false) return false;
    const stranded = (request: Request): boolean =>
      request.lane !== undefined && request.particulars.pinned === undefined && router.route(request) !== node;
    return router.destinationOf(node).shared?.requests.some(stranded) === true;
  }
}

function giveUp(node: Node): void {
  node.connection?.destroy(new Error('it went silent and was replaced'));
}
