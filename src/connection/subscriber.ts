import type { SlotwiseError } from '../errors.js';
import { AS_BUFFERS } from '../protocol/decoder.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Connection, ConnectionListener } from './connection.js';
import { needsNewConnection } from './credentials.js';
import type { Question } from './pipeliner.js';

type Text = string | Buffer;
export type SubscribeVerb = 'subscribe' | 'psubscribe' | 'ssubscribe';
type Verb = SubscribeVerb | 'unsubscribe' | 'punsubscribe' | 'sunsubscribe';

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
export class Subscriber implements ConnectionListener {
  readonly connection: Connection;
  private binary = false;

  constructor(
    dial: (listener: ConnectionListener) => Connection,
    private readonly listener: SubscriberListener,
  ) {
    this.connection = dial(this);
    this.connection.pings = true;
  }

  /** One name a command, so that each has exactly one answer. Gives the server's refusal, if any. */
  async change(verb: Verb, name: Text): Promise<ErrorFrame | undefined> {
    const reply = await this.connection.ask(verb, name);
    return reply instanceof ErrorFrame ? reply : undefined;
  }

  /** From now on, names and messages arrive as bytes. */
  receiveBytes(): void {
    this.binary = true;
    if (this.connection.ready) this.onOpen();
  }

  onOpen(): void {
    if (this.binary) this.connection.pipeliner.decoder.pushMode = AS_BUFFERS;
  }

  // Under RESP2 a push looks like any list. The only other list that can come here is PING's.
  readonly intercept = (frame: Frame): boolean => {
    if (!Array.isArray(frame) || !this.connection.ready || String(frame[0]) === 'pong') return false;
    this.onPush(frame);
    return true;
  };

  onPush(frame: Frame[]): void {
    const kind = String(frame[0]);
    const name = frame[1] as Text;
    if (kind === 'message') this.listener.onMessage('subscribe', name, name, frame[2] as Text);
    else if (kind === 'smessage') this.listener.onMessage('ssubscribe', name, name, frame[2] as Text);
    else if (kind === 'pmessage') this.listener.onMessage('psubscribe', name, frame[2] as Text, frame[3] as Text);
    else {
      const { pipeliner } = this.connection;
      const asked = (pipeliner.inFlight.peekFront() as Question | undefined)?.args;
      if (asked?.[0] === kind && Buffer.from(asked[1] as Text).toString() === String(name))
        pipeliner.answer('OK', false);
      else if (kind === 'sunsubscribe') this.listener.onEvicted?.(name);
    }
  }

  onSilence(): void {
    this.listener.onSilence?.();
  }

  onClose(error: SlotwiseError): void {
    this.listener.onClose(error);
  }

  // RESP2 allows no AUTH in subscriber mode, so a renewed password needs a new connection.
  onError(error: Error): void {
    if (needsNewConnection(error)) this.connection.destroy(error);
    else this.listener.onError(error);
  }
}
