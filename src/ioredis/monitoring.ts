import type { EventEmitter } from 'node:events';
import type { Monitor } from '../index.js';
import { commandError, guarded, throwLater } from './errors.js';
import type { Link } from './link.js';

/**
 * The client's `monitor`, with its lines as events.
 * @internal
 */
export class Monitoring {
  private lines: Monitor | undefined = undefined;

  constructor(private readonly emitter: EventEmitter) {}

  /** Starts, or starts again. It resolves once the server has agreed. */
  async start(link: Link): Promise<void> {
    await this.lines?.stop();
    const view = link.view();
    const primary = view.kind === 'sentinel' ? view.nodes().find((node) => node.role === 'primary') : undefined;
    try {
      this.lines = await (primary === undefined ? view : view.node(primary.address)).monitor();
    } catch (error) {
      throw commandError(error, { name: 'monitor', args: [] });
    }
    guarded(() => this.emitter.emit('monitoring'));
    this.relay(this.lines).catch(throwLater);
  }

  private async relay(lines: Monitor): Promise<void> {
    for await (const { time, args, client, database } of lines)
      guarded(() => this.emitter.emit('monitor', time.toFixed(6), args, client, String(database)));
  }
}
