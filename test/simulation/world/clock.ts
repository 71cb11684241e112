export interface Appointment {
  readonly at: number;
  readonly order: number;
  /** Undefined once it is cancelled or taken. */
  run: (() => void) | undefined;
}

const precedes = (a: Appointment, b: Appointment): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Callbacks by time, and among equal times in the order they were added. A binary heap. */
export class Agenda {
  private readonly heap: Appointment[] = [];
  private added = 0;

  add(at: number, run: () => void): Appointment {
    const { heap } = this;
    const appointment = { at, order: this.added++, run };
    let index = heap.length;
    for (; index > 0 && precedes(appointment, heap[(index - 1) >> 1]!); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1]!;
    return (heap[index] = appointment);
  }

  nextAt(): number {
    while (this.heap.length > 0 && this.heap[0]!.run === undefined) this.removeFirst();
    return this.heap.length > 0 ? this.heap[0]!.at : Infinity;
  }

  /** Only after `nextAt` has shown that there is one. */
  take(): () => void {
    const first = this.heap[0]!;
    const run = first.run!;
    first.run = undefined;
    this.removeFirst();
    return run;
  }

  private removeFirst(): void {
    const { heap } = this;
    const last = heap.pop()!;
    if (heap.length === 0) return;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1]!, heap[child]!)) child++;
      if (!precedes(heap[child]!, last)) break;
      heap[index] = heap[child]!;
      index = child;
    }
    heap[index] = last;
  }
}

const STAMP_STEP = 2 ** -20;

/** Virtual time in milliseconds, and what the network and the servers will do in it. */
export class Clock {
  now = 0;
  private readonly agenda = new Agenda();
  private lastStamp = 0;

  /** The time, nudged so that no two stamps are equal. One number then tells both when and in what order. */
  stamp(): number {
    return (this.lastStamp = Math.max(this.now, this.lastStamp + STAMP_STEP));
  }

  after(delay: number, run: () => void): Appointment {
    return this.agenda.add(this.now + delay, run);
  }

  /** Runs the next event that is due by `limit`. Without one, it moves to `limit` and returns false. */
  step(limit: number): boolean {
    const at = this.agenda.nextAt();
    const due = at <= limit && at !== Infinity;
    this.now = Math.max(this.now, due ? at : limit);
    if (due) this.agenda.take()();
    return due;
  }

  advance(duration: number): void {
    const limit = this.now + duration;
    while (this.step(limit));
  }
}
