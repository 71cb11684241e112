import type { SlotwiseError } from '../errors.js';
import { AS_BUFFERS } from '../protocol/decoder.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Connection, ConnectionListener } from './connection.js';
import { needsNewConnection } from './credentials.js';
import type { Question } from './pipeliner.js';

type Text = string | Buffer;
export type SubscribeVerb = 'subscribe' | 'psubscribe' | 'ssubscribe';
type Verb = SubscribeVerb | 'unsubscribe' | 'punsubscribe' | 'sunsubscribe';

const REDIRECTS = /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN)$/;

export interface SubscriberListener {
  /** `name` is what was subscribed to: the pattern, or the channel again. */
  onMessage(verb: SubscribeVerb, name: Text, channel: Text, message: Text): void;
  /** The server ended a shard subscription, because its slot moved. */
  onEvicted?(channel: Text): void;
  onSilence?(): void;
  onClose(error: SlotwiseError): void;
  onError(error: Error): void;
}

/** A connection in subscriber mode, under either protocol. */
export class Subscriber {
  readonly connection: Connection;
  private binary = false;

  constructor(
    dial: (listener: ConnectionListener) => Connection,
    private readonly listener: SubscriberListener,
  ) {
    this.connection = dial({
      intercept: (frame) => this.intercept(frame),
      onOpen: () => this.onOpen(),
      onPush: (frame) => this.onPush(frame),
      onSilence: () => listener.onSilence?.(),
      onClose: (error) => listener.onClose(error),
      // RESP2 allows no AUTH in subscriber mode, so a renewed password needs a new connection.
      onError: (error) => (needsNewConnection(error) ? this.connection.destroy(error) : listener.onError(error)),
    });
    this.connection.liveness.pings = true;
  }

  private get asked(): Question['args'] | undefined {
    return (this.connection.pipeliner.inFlight.peekFront() as Question | undefined)?.args;
  }

  /** One name a command, so that each has exactly one answer. Gives the server's refusal, if any. */
  async change(verb: Verb, name: Text): Promise<ErrorFrame | undefined> {
    const answered = this.connection.ask(verb, name);
    // The server sends a sunsubscribe of its own when a slot moves, which can pass for the answer to ours. The real
    // answer is then a redirect, and the PING shows it up, since no PING is ever redirected.
    if (verb === 'sunsubscribe') this.connection.ask('PING').catch(() => {});
    const reply = await answered;
    return reply instanceof ErrorFrame ? reply : undefined;
  }

  /** From now on, names and messages arrive as bytes. */
  receiveBytes(): void {
    this.binary = true;
    if (this.connection.ready) this.onOpen();
  }

  private onOpen(): void {
    if (this.binary) this.connection.pipeliner.decoder.pushMode = AS_BUFFERS;
  }

  // Under RESP2 a push looks like any list. The only other list that can come here is PING's.
  private intercept(frame: Frame): boolean {
    if (frame instanceof ErrorFrame && REDIRECTS.test(frame.code)) return this.asked?.[0] === 'PING';
    if (!Array.isArray(frame) || !this.connection.ready || String(frame[0]) === 'pong') return false;
    this.onPush(frame);
    return true;
  }

  private onPush(frame: Frame[]): void {
    const kind = String(frame[0]);
    const name = frame[1] as Text;
    if (kind === 'message') this.listener.onMessage('subscribe', name, name, frame[2] as Text);
    else if (kind === 'smessage') this.listener.onMessage('ssubscribe', name, name, frame[2] as Text);
    else if (kind === 'pmessage') this.listener.onMessage('psubscribe', name, frame[2] as Text, frame[3] as Text);
    else {
      const { asked } = this;
      if (asked?.[0] === kind && Buffer.from(asked[1] as Text).toString() === String(name))
        this.connection.pipeliner.answer('OK', false);
      else if (kind === 'sunsubscribe') this.listener.onEvicted?.(name);
    }
  }
}
