import type { Client, Message, Monitor, MonitorLine, Subscription } from '../../index.js';
import type { Handler } from '../subcommand.js';
import type { Printer } from '../output/replies.js';
import { reading } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { escapeControls, quoted } from '../output/text.js';

type AnyInteger = number | bigint;

export const STREAMING = /^(MONITOR|[PS]?SUBSCRIBE)$/;

/** Prints until the signal fires, which is how a stream is meant to end. */
async function follow<T>(
  source: (Monitor<Buffer> | Subscription<Buffer>) & AsyncIterable<T>,
  terminal: Terminal,
  signal: AbortSignal,
  print: (item: T) => Promise<void>,
  limit = Infinity,
): Promise<void> {
  const stop = (): void => void source[Symbol.asyncDispose]();
  signal.addEventListener('abort', stop);
  let seen = 0;
  let dropped = 0;
  try {
    if (signal.aborted) return stop();
    for await (const item of source as AsyncIterable<T>) {
      if (source.dropped > dropped)
        terminal.note(`${source.dropped - dropped} lines were dropped: the output is too slow.`);
      dropped = source.dropped;
      await print(item);
      if (++seen === limit) break;
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

async function watchCommands(
  redis: Client<Buffer, AnyInteger>,
  terminal: Terminal,
  json: boolean,
  signal: AbortSignal,
  limit?: number,
): Promise<void> {
  const describe = ({ time, address, database, client, args }: MonitorLine<Buffer>): string =>
    `${escapeControls(`${time.toFixed(6)} ${address} [${database} ${client}]`)} ${args.map(quoted).join(' ')}`;
  const lines = await redis.monitor();
  terminal.note('Monitoring. Press Ctrl-C to stop.');
  await follow<MonitorLine<Buffer>>(
    lines,
    terminal,
    signal,
    (line) => terminal.show(json, line, () => describe(line)),
    limit,
  );
}

/** Runs MONITOR or a subscription that was typed as a command. */
export async function stream(
  redis: Client<Buffer, AnyInteger>,
  name: string,
  channels: Buffer[],
  printer: Printer,
  terminal: Terminal,
  signal: AbortSignal,
): Promise<void> {
  if (name === 'MONITOR') return watchCommands(redis, terminal, printer.format === 'json', signal);
  const subscription = await redis[name.toLowerCase() as 'subscribe' | 'psubscribe' | 'ssubscribe'](channels);
  terminal.note('Subscribed. Press Ctrl-C to stop.');
  const kind = name.toLowerCase().replace('subscribe', 'message');
  await follow<Message<Buffer>>(subscription, terminal, signal, ({ pattern, channel, message }) =>
    printer.print([kind, ...(pattern ? [pattern] : []), channel, message]),
  );
}

export const monitor: Handler = (args, terminal) => {
  const limit = args.integer('count');
  return reading(args, terminal, async (redis) => {
    await watchCommands(redis, terminal, args.has('json'), terminal.unwanted, limit);
    return 0;
  });
};
