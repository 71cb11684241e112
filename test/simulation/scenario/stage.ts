import { History, type Trouble } from '../checks/history.js';
import { Clock } from '../world/clock.js';
import { EventLoop } from '../world/event-loop.js';
import { Network } from '../world/network.js';
import { Random } from '../world/random.js';
import { NEVER } from '../world/traffic.js';
import type { Schedule } from './schedule.js';

const RETRY_MS = 20;

/** The world of one run, and its record. */
export class Stage {
  readonly clock = new Clock();
  readonly loop = new EventLoop(this.clock, (error) => this.onEscape(error));
  readonly random: Random;
  readonly network: Network;
  readonly history: History;
  /** Steps and parts of faults that are still to come. At 0, the faults have ended. */
  outstanding = 0;

  constructor({ seed, setup }: Schedule) {
    this.random = new Random(seed, 1);
    this.network = new Network(this.clock, this.random);
    this.history = new History(setup, this.network.traffic);
  }

  later(delay: number, action: () => void): void {
    this.outstanding++;
    this.clock.after(delay, () => {
      this.outstanding--;
      action();
    });
  }

  when(condition: () => boolean, action: () => void): void {
    if (condition()) action();
    else this.later(RETRY_MS, () => this.when(condition, action));
  }

  /** Records a trouble. The returned function ends it. */
  begin(kind: Trouble['kind'], shard?: number, server?: string): () => void {
    const trouble = { kind, shard, server, from: this.clock.stamp(), until: NEVER };
    this.history.troubles.push(trouble);
    return () => void (trouble.until = Math.min(trouble.until, this.clock.stamp()));
  }

  note(text: string): void {
    this.history.notes.push({ at: this.clock.stamp(), text });
  }

  readonly onEscape = (error: unknown): void => {
    const place = /\n\s+at (\S+)/.exec((error as Error | undefined)?.stack ?? '')?.[1];
    this.history.escaped.push(`${String(error)}${place === undefined ? '' : ` (in ${place})`}`);
    this.note(`escaped: ${String(error)}`);
  };
}
