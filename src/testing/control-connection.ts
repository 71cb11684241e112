import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { formatEndpoint } from '../config/endpoint.js';
import { ReplyError, toError } from '../errors.js';
import { AS_BUFFERS, Decoder } from '../protocol/decoder.js';
import { encodeCommand } from '../protocol/encoder.js';
import { ErrorFrame, type Argument, type Frame } from '../protocol/reply.js';
import { DeploymentError } from './errors.js';
import type { ServerTls } from './options.js';
import { PATIENCE_MS } from './wait.js';

export interface ControlTarget {
  readonly host: string;
  readonly port: number;
  readonly password: string | undefined;
  readonly tls: ServerTls | undefined;
}

interface Call {
  readonly command: string;
  readonly buffers: boolean;
  resolve(reply: unknown): void;
  reject(error: Error): void;
}

/** A plain RESP2 connection for steering a node, so that a deployment does not rely on the client under test. */
export class ControlConnection {
  private readonly socket: Socket;
  private readonly address: string;
  private readonly calls: Call[] = [];

  constructor({ host, port, password, tls }: ControlTarget) {
    this.address = formatEndpoint({ host, port });
    // Tests give nodes bad certificates on purpose, and the peer is our own process on loopback.
    this.socket = tls
      ? connectTls({ host, port, cert: tls.cert, key: tls.key, rejectUnauthorized: false })
      : connect({ host, port });
    const decoder = new Decoder({
      replyMode: () => (this.calls[0]?.buffers ? AS_BUFFERS : 0),
      onReply: (frame) => this.answer(frame),
      onPush: () => {},
    });
    this.socket.setNoDelay(true).setTimeout(PATIENCE_MS);
    this.socket.on('data', (chunk: Buffer) => {
      try {
        decoder.write(chunk);
      } catch (error) {
        this.close(toError(error));
      }
    });
    this.socket.on('timeout', () => {
      if (this.calls.length > 0) this.close(new Error(`no reply in ${PATIENCE_MS / 1000} s`));
    });
    this.socket.on('error', (error) => this.close(error));
    this.socket.on('end', () => this.close(new Error('the node closed the connection')));
    // If a test has changed the password since, the next command says so.
    if (password !== undefined) this.call(['AUTH', password], false).catch(() => {});
  }

  get closed(): boolean {
    return this.socket.destroyed;
  }

  call(args: readonly Argument[], buffers: boolean): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const bytes = encodeCommand(args);
      this.calls.push({ command: String(args[0]).toUpperCase(), buffers, resolve, reject });
      this.socket.ref().write(bytes);
    });
  }

  close(cause: Error): void {
    this.socket.destroy();
    this.abandon(cause);
    this.calls.length = 0;
  }

  /** Rejects the calls in flight. They keep their places, so that their late replies are dropped. */
  abandon(cause: Error): void {
    this.socket.unref();
    for (const { command, reject } of this.calls) {
      const message = `${command} on ${this.address} failed: ${cause.message}`;
      reject(new DeploymentError('NODE_UNAVAILABLE', message, { command, address: this.address, cause }));
    }
  }

  private answer(frame: Frame): void {
    const call = this.calls.shift();
    if (this.calls.length === 0) this.socket.unref();
    if (!call) return;
    const toReply = (part: Frame): unknown => {
      if (Array.isArray(part)) return part.map(toReply);
      if (!(part instanceof ErrorFrame)) return part;
      return new ReplyError(part.code, part.text, { command: call.command, address: this.address });
    };
    const reply = toReply(frame);
    if (reply instanceof Error) call.reject(reply);
    else call.resolve(reply);
  }
}
