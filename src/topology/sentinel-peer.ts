import type { Endpoint } from '../config/endpoint.js';
import { fieldsOf, permissionError } from '../connection/handshake.js';
import { Subscriber } from '../connection/subscriber.js';
import { ConfigError } from '../errors.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Node } from './node.js';
import { isPassing, requireAnswers } from '../connection/passing.js';

const EVENTS = [
  '+switch-master',
  '+selected-slave',
  '+promoted-slave',
  '-failover-abort-slave-timeout',
  '+monitor',
  '+slave',
  '+sdown',
  '-sdown',
] as const;
export type SentinelEvent = (typeof EVENTS)[number];

/** A replica or another sentinel, as a sentinel lists it. */
export interface Listing {
  readonly endpoint: Endpoint;
  readonly id: string;
  readonly down: boolean;
  /** Down, or a replica that has no data yet. */
  readonly unfit: boolean;
}

/** What one sentinel believes. */
export interface Report {
  readonly primary: Endpoint;
  /** Rises with every failover. Undefined where the user may not ask. */
  readonly epoch: number | undefined;
  readonly primaryDown: boolean;
  /** Undefined during a failover, when the list is still that of the old primary. */
  readonly replicas: Listing[] | undefined;
  readonly sentinels: Listing[];
}

function listingsOf(reply: Frame): Listing[] {
  return (Array.isArray(reply) ? reply : []).map(fieldsOf).map((fields) => ({
    endpoint: { host: String(fields.ip), port: Number(fields.port) },
    id: String(fields.runid),
    down: String(fields.flags).includes('s_down'),
    unfit:
      /s_down|disconnected/.test(String(fields.flags)) ||
      fields['role-reported'] === 'master' ||
      (fields['master-link-status'] === 'err' && Number(fields['slave-repl-offset']) <= 1),
  }));
}

/** One sentinel: a connection for questions, and one for its events. */
export class SentinelPeer {
  report: Report | undefined = undefined;
  reportedAt = 0;
  /** When it last answered, or was vouched for by another. */
  lastSeen = 0;
  /** Settles when the present attempt to subscribe does. */
  subscribed: Promise<unknown> = Promise.resolve();
  private subscriber: Subscriber | undefined = undefined;
  private interrupted = false;
  private closed = false;

  /** `onEvent` hears only of this group. It is called without an event when some may have been missed. */
  constructor(
    readonly node: Node,
    private readonly master: string,
    readonly configured: boolean,
    private readonly onEvent: (event?: SentinelEvent, words?: string[]) => void,
  ) {
    this.listen();
  }

  async ask(): Promise<Report> {
    const connection = this.node.connect();
    const { address } = connection;
    // The epoch is read before the address, so a newer epoch never comes with an older address.
    const questions = ['MASTER', 'GET-MASTER-ADDR-BY-NAME', 'REPLICAS', 'SENTINELS'];
    const replies = questions.map((question) => connection.ask('SENTINEL', question, this.master));
    const [state, primary, replicas, sentinels, id] = await Promise.all([
      ...replies,
      this.node.id ?? connection.ask('SENTINEL', 'MYID'),
    ]);
    requireAnswers(state, primary, replicas, sentinels);
    if (typeof id === 'string') this.node.id = id;
    if (primary instanceof ErrorFrame) {
      if (primary.code === 'NOPERM')
        throw permissionError(address, '+sentinel|get-master-addr-by-name', 'finding the primary');
      throw new ConfigError(
        `${address} is not a sentinel. List the sentinels, not the data nodes, in sentinel.nodes.`,
        { address },
      );
    }
    if (!Array.isArray(primary)) {
      const masters = await connection.ask('SENTINEL', 'MASTERS');
      const names = (Array.isArray(masters) ? masters : []).map((each) => JSON.stringify(fieldsOf(each).name));
      const known = names.length > 0 ? ` It monitors ${names.join(', ')}.` : '';
      throw new ConfigError(
        `The sentinel ${address} knows no master named ${JSON.stringify(this.master)}.${known} Check sentinel.master.`,
        { address },
      );
    }
    const fields = fieldsOf(state);
    const switching = fields.ip !== undefined && (fields.ip !== primary[0] || fields.port !== primary[1]);
    return {
      primary: { host: String(primary[0]), port: Number(primary[1]) },
      epoch: fields['config-epoch'] === undefined ? undefined : Number(fields['config-epoch']),
      primaryDown: /_down|disconnected|failover_in_progress/.test(String(fields.flags)),
      replicas: switching ? undefined : listingsOf(replicas!),
      sentinels: listingsOf(sentinels!),
    };
  }

  close(): void {
    this.closed = true;
    this.subscriber?.connection.destroy();
  }

  private listen(): void {
    const onClose = (): void => {
      if (this.closed || this.node.closed) return;
      this.interrupted = true;
      this.listen();
    };
    const onMessage = (_: unknown, event: unknown, __: unknown, message: unknown): void => {
      const words = String(message).split(' ');
      const name = event === '+switch-master' ? words[0] : words[0] === 'master' ? words[1] : words[5];
      if (name === this.master) this.onEvent(event as SentinelEvent, words);
    };
    const { node } = this;
    const onError = (error: Error): void => node.onError(error);
    const subscriber = new Subscriber((listener) => node.dial(listener), { onMessage, onClose, onError });
    this.subscriber = subscriber;
    // Where subscribing is not allowed, polling does the work alone.
    this.subscribed = Promise.all(EVENTS.map((event) => subscriber.change('subscribe', event))).then(
      (refusals) => {
        const passing = refusals.find(isPassing);
        if (passing !== undefined) subscriber.connection.destroy(new Error(passing.text));
        else if (this.interrupted) this.onEvent();
      },
      () => {},
    );
  }
}
