import { EventEmitter } from 'node:events';
import type { EventLoop } from './event-loop.js';
import type { ClientEnd, Connection, Network } from './network.js';

const HIGH_WATER_MARK = 16 * 1024;

export interface DialOptions {
  host: string;
  port: number;
  onread: { buffer: Buffer; callback(length: number, buffer: Buffer): unknown };
}

/** The parts of `net.Socket` that the client uses. What the network does shows only when the event loop polls. */
export class VirtualSocket extends EventEmitter implements ClientEnd {
  destroyed = false;
  bytesRead = 0;
  writableLength = 0;
  private readonly connection: Connection;
  /** Writes that the kernel has not taken whole. As in Node, each counts in full until it has. */
  private readonly unfinished: { end: number; length: number; done: (() => void) | undefined }[] = [];
  private needsDrain = false;
  private connecting = false;
  private ending: { code: string | undefined } | undefined = undefined;
  private awaitsPoll = false;

  constructor(
    network: Network,
    private readonly loop: EventLoop,
    private readonly options: DialOptions,
  ) {
    super();
    this.connection = network.dial(`${options.host}:${options.port}`, this);
  }

  write(chunk: Uint8Array, done?: () => void): boolean {
    if (this.destroyed) return false;
    const { up } = this.connection;
    this.connection.write(Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk));
    if (this.writableLength > 0 || up.sent - up.delivered > up.capacity) {
      this.unfinished.push({ end: up.sent, length: chunk.length, done });
      this.writableLength += chunk.length;
    } else if (done !== undefined) this.loop.nextTick(done);
    this.needsDrain ||= this.writableLength >= HIGH_WATER_MARK;
    return this.writableLength < HIGH_WATER_MARK;
  }

  destroy(): this {
    return this.close(false);
  }

  resetAndDestroy(): this {
    return this.close(true);
  }

  cork(): void {}
  uncork(): void {}

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  onConnect(): void {
    this.connecting = true;
    this.wake();
  }

  onActivity(): void {
    if (this.connection.readable || this.hasFinishedWrite()) this.wake();
  }

  onEnd(code?: string): void {
    this.ending ??= { code };
    this.wake();
  }

  private close(reset: boolean): this {
    if (this.destroyed) return this;
    this.destroyed = true;
    const { up } = this.connection;
    this.connection.close(reset, Math.min(this.writableLength, Math.max(0, up.sent - up.delivered - up.capacity)));
    this.loop.nextTurn(() => this.emit('close'));
    return this;
  }

  private hasFinishedWrite(): boolean {
    const { up } = this.connection;
    return this.unfinished.length > 0 && this.unfinished[0]!.end - up.delivered <= up.capacity;
  }

  private wake(): void {
    if (this.awaitsPoll || this.destroyed) return;
    this.awaitsPoll = true;
    this.loop.whenPolled(this.poll);
  }

  // One thing a turn: as with libuv, a close that follows data shows only on the next poll.
  private readonly poll = (): void => {
    this.awaitsPoll = false;
    if (this.destroyed) return;
    if (this.connecting) {
      this.connecting = false;
      this.emit('connect');
    } else if (this.connection.readable) this.read();
    else if (this.ending !== undefined) this.finish(this.ending.code);
    else this.finishWrites();
    if (this.ending !== undefined) this.wake();
    else this.onActivity();
  };

  private read(): void {
    const { buffer, callback } = this.options.onread;
    const length = buffer.write(this.connection.read(buffer.length), 'latin1');
    this.bytesRead += length;
    callback(length, buffer);
  }

  private finish(code: string | undefined): void {
    if (code === undefined) this.emit('end');
    this.close(code !== undefined);
    if (code !== undefined) this.emit('error', Object.assign(new Error(code), { code }));
  }

  private finishWrites(): void {
    while (this.hasFinishedWrite()) {
      const { length, done } = this.unfinished.shift()!;
      this.writableLength -= length;
      done?.();
    }
    if (this.writableLength > 0 || !this.needsDrain) return;
    this.needsDrain = false;
    this.emit('drain');
  }
}
