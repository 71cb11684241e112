import { Agenda, type Appointment, type Clock } from './clock.js';

export type Phase = 'timers' | 'sockets' | 'turn';

const MAX_TIMER_MS = 2 ** 31 - 1;
// A run takes a few thousand callbacks. One that takes this many is spinning.
const MAX_CALLBACKS = 300_000;
const MAX_WORK_IN_CALLBACK = 5000;
// Node drains promises and reports unhandled rejections between two immediates, without a system call.
const CALLBACKS_PER_REAL_TURN = 128;

/** The client's process: Node's phases (timers, sockets, immediates) on the virtual clock. */
export class EventLoop {
  /** The client's timers that have neither fired nor been cancelled, each with its delay. */
  readonly clientTimers = new Map<Appointment, number>();
  private work = 0;
  private readonly timers = new Agenda();
  private readable: (() => void)[] = [];
  private immediates: (() => void)[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly onThrow: (error: unknown) => void,
  ) {}

  setTimer(callback: () => void, delay: number): () => void {
    const whole = delay >= 1 && delay <= MAX_TIMER_MS ? Math.trunc(delay) : 1;
    const timer: Appointment = this.timers.add(this.clock.now + whole, () => {
      this.clientTimers.delete(timer);
      callback();
    });
    this.clientTimers.set(timer, whole);
    return () => {
      timer.run = undefined;
      this.clientTimers.delete(timer);
    };
  }

  /** Throws in a callback whose promises never end, which would otherwise hang the whole batch of seeds. */
  noteWork(): void {
    if (++this.work > MAX_WORK_IN_CALLBACK) throw new Error(`One callback spins, at ${this.clock.now} ms.`);
  }

  nextTick(callback: () => void): void {
    this.noteWork();
    process.nextTick(this.guarded, callback);
  }

  nextTurn(callback: () => void): void {
    this.immediates.push(callback);
  }

  /** Calls back when the sockets are next read. */
  whenPolled(callback: () => void): void {
    this.readable.push(callback);
  }

  /** Runs the application's own code, in the first such phase from `time` on. */
  at(time: number, phase: Phase, callback: () => void): void {
    this.timers.add(time, () => {
      if (phase === 'timers') callback();
      else (phase === 'sockets' ? this.readable : this.immediates).push(callback);
    });
  }

  sleep(duration: number): Promise<void> {
    return new Promise((resolve) => this.at(this.clock.now + duration, 'turn', resolve));
  }

  /** Turns until `main` has settled. Rejects if the process spins, or has nothing left to wait for. */
  run(main: () => Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const callbacks = this.callbacks();
      let count = 0;
      let over = false;
      const end = (error?: unknown): void => {
        over = true;
        if (error === undefined) resolve();
        else reject(error);
      };
      const step = (): void => {
        if (over) return;
        this.work = 0;
        if (++count > MAX_CALLBACKS) return end(new Error(`The process spins, at ${this.clock.now} ms.`));
        if (count % CALLBACKS_PER_REAL_TURN === 0) queueSteps();
        try {
          this.guarded(callbacks.next().value);
        } catch (error) {
          end(error);
        }
      };
      const queueSteps = (): void => {
        for (let queued = 0; queued < CALLBACKS_PER_REAL_TURN; queued++) setImmediate(step);
      };
      this.nextTurn(() => void main().then(() => end(), end));
      queueSteps();
    });
  }

  private readonly guarded = (callback: () => void): void => {
    try {
      callback();
    } catch (error) {
      this.onThrow(error);
    }
  };

  private *callbacks(): Generator<() => void, never> {
    const { clock, timers } = this;
    for (;;) {
      while (timers.nextAt() <= clock.now) yield timers.take();
      if (this.immediates.length === 0) while (this.readable.length === 0 && clock.step(timers.nextAt()));
      if (clock.now === Infinity) throw new Error('The process waits for nothing.');
      const { readable } = this;
      if (readable.length > 0) {
        this.readable = [];
        for (const callback of readable) yield callback;
      }
      const { immediates } = this;
      if (immediates.length > 0) {
        this.immediates = [];
        for (const callback of immediates) yield callback;
      }
    }
  }
}
