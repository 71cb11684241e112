import { emitWarning } from 'node:process';
import { toError } from '../errors.js';
import type { TopologyKind } from '../topology/topology.js';
import { inOwnContext } from '../config/context.js';

/** A server of the deployment, as the client last saw it. */
export interface NodeInfo {
  /** `host:port` as it is dialled, or a socket's path. */
  readonly address: string;
  readonly role: 'primary' | 'replica';
  /** Inclusive ranges of the slots that it owns. Empty on replicas, and outside a cluster. */
  readonly slots: readonly (readonly [first: number, last: number])[];
  /** The cluster node's id. */
  readonly id: string | undefined;
  /** The address of a replica's primary. */
  readonly replicaOf: string | undefined;
  /** The rest of the deployment reports it as down. */
  readonly down: boolean;
  /** Whether the client has a working connection to it. Replicas are dialled only when needed. */
  readonly connected: boolean;
}

/** A command was sent on to another cluster node. */
export interface RedirectEvent {
  readonly kind: 'MOVED' | 'ASK';
  readonly slot: number;
  readonly from: string;
  readonly to: string;
}

/** Messages of a subscription may have been missed. */
export interface GapEvent {
  /** Its channels or patterns. */
  readonly channels: readonly string[];
  /** `resubscribed` comes once it is back in place; `overflow` when its iterator starts to drop messages. */
  readonly reason: 'resubscribed' | 'overflow';
}

/** The events of a client, each with what its listener is given. */
export interface ClientEvents {
  /** A node's shared connection is ready. */
  connect: { readonly address: string };
  /** A node's shared connection was lost. It is made again without your help. */
  disconnect: { readonly address: string; readonly error: Error };
  /** The nodes, their roles or their slots have changed. */
  topology: { readonly kind: TopologyKind; readonly nodes: readonly NodeInfo[] };
  redirect: RedirectEvent;
  gap: GapEvent;
  /** A failure that belongs to no command, such as a failed reconnect or a handler that threw. Needs no listener. */
  error: Error;
  /** The client has closed. */
  close: undefined;
}

type Listener = (event: never) => unknown;

/**
 * Unlike `EventEmitter`, it needs no `error` listener, and a listener that fails harms neither the client
 * nor the other listeners.
 * @internal
 */
export class Events {
  private readonly listeners = new Map<string, readonly { listener: Listener; call: Listener; once: boolean }[]>();

  add(name: keyof ClientEvents, listener: Listener, once: boolean): void {
    this.listeners.set(name, [...(this.listeners.get(name) ?? []), { listener, call: inOwnContext(listener), once }]);
  }

  remove(name: keyof ClientEvents, listener: Listener): void {
    const entries = this.listeners.get(name) ?? [];
    const at = entries.findLastIndex((entry) => entry.listener === listener);
    if (at >= 0) this.listeners.set(name, entries.toSpliced(at, 1));
  }

  emit<Name extends keyof ClientEvents>(name: Name, event: ClientEvents[Name]): void {
    const report = name === 'error' ? warn : this.reportFault;
    for (const { listener, call, once } of this.listeners.get(name) ?? []) {
      if (once) this.remove(name, listener);
      // Not from inside the client's own bookkeeping, which a listener's commands would enter again.
      Promise.resolve(event as never)
        .then(call)
        .catch(report);
    }
  }

  /** A fault in the application's own code must not vanish for lack of a listener. */
  readonly reportFault = (thrown: unknown): void => {
    if (this.listeners.get('error')?.length) this.emit('error', toError(thrown));
    else warn(thrown);
  };
}

function warn(thrown: unknown): void {
  emitWarning(toError(thrown));
}
