import { tracingChannel } from 'node:diagnostics_channel';
import type { Call } from './call.js';

// ioredis 6's diagnostics channels, which tracing tools subscribe to.

/** What `ioredis:connect` is given. */
export interface ConnectTraceContext {
  serverAddress: string;
  serverPort: number | undefined;
  connectionEpoch: number;
}

/** What `ioredis:command` is given. An argument that may be a stored value or a secret is `?`. */
export interface CommandTraceContext {
  command: string;
  args: string[];
  database: number;
  serverAddress: string;
  serverPort: number | undefined;
}

/** What `ioredis:batch` is given. */
export interface BatchOperationContext {
  batchMode: 'MULTI';
  batchSize: number;
  database: number;
  serverAddress: string;
  serverPort: number | undefined;
}

const channels = {
  command: tracingChannel('ioredis:command'),
  batch: tracingChannel('ioredis:batch'),
  connect: tracingChannel('ioredis:connect'),
};

/** @internal */
export function isTraced(name: keyof typeof channels): boolean {
  const { start, end, asyncStart, asyncEnd, error } = channels[name];
  return (
    start.hasSubscribers ||
    end.hasSubscribers ||
    asyncStart.hasSubscribers ||
    asyncEnd.hasSubscribers ||
    error.hasSubscribers
  );
}

/** @internal */
export function trace<T>(name: keyof typeof channels, context: () => object, work: () => Promise<T>): Promise<T> {
  return isTraced(name) ? (channels[name].tracePromise(work, context()) as unknown as Promise<T>) : work();
}

const SHOWN_WHOLE =
  /^(get|mget|del|unlink|exists|type|p?ttl|p?expire(at)?|(incr|decr)(by)?|h(m?get|getall|del)|lrange|select|[ps]?(un)?subscribe)$/;

/**
 * Keys are shown, and all the arguments of the commonest commands that carry no value.
 * @internal
 */
export function tracedArguments({ traits: { name }, args }: Call, keys: readonly number[]): string[] {
  const shown = new Set([...keys, name === 'publish' ? 0 : /^h(m?set|setnx)$/.test(name) ? 1 : -1]);
  return args.map((arg, at) => (SHOWN_WHOLE.test(name) || shown.has(at) ? String(arg) : '?'));
}
