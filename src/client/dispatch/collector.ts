/** Gathers the results of several requests by their `position`. They share its two callbacks, so none costs a closure. */
export class Collector<T> {
  readonly values: (T | null)[];
  errors: (Error | undefined)[] | undefined = undefined;
  private remaining: number;

  constructor(
    count: number,
    private readonly onSettled: () => void,
  ) {
    this.values = Array<T | null>(count).fill(null);
    this.remaining = count;
  }

  readonly resolve = (value: T | null, position: number): void => {
    this.values[position] = value;
    if (--this.remaining === 0) this.onSettled();
  };

  readonly reject = (error: Error, position: number): void => {
    (this.errors ??= [])[position] = error;
    this.resolve(null, position);
  };
}
