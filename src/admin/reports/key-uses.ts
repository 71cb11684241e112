// Counts the uses of each key in a sample of MONITOR. The server says which arguments are keys.
import type { Client, MonitorLine } from '../../index.js';
import { ignoring } from '../errors.js';
import { batches } from '../survey/census.js';
import { pause } from '../waiting.js';

type Node = Client<Buffer>;
type Finder = (args: Buffer[]) => Buffer[] | Promise<Buffer[]>;
type Description = [
  name: Buffer,
  arity: number,
  flags: unknown[],
  first: number,
  last: number,
  step: number,
  ...rest: unknown[],
];

/** These bound both the memory here and the time for which MONITOR slows a busy node. */
const MOST_COMMANDS = 50_000;
const MOST_BYTES = 16 * 1024 * 1024;
const BATCH = 500;

/** Every node stops when the first has shown `enough`, so that their counts cover the same time. */
async function sample(node: Node, duration: number, enough: AbortController): Promise<MonitorLine<Buffer>[]> {
  const monitor = await node.monitor();
  const stop = (): Promise<void> => monitor.stop();
  void pause(duration, enough.signal).then(stop, stop);
  const lines: MonitorLine<Buffer>[] = [];
  let bytes = 0;
  for await (const line of monitor) {
    // A script counts once, for the keys that it declares.
    if (line.client !== 'lua') lines.push(line);
    bytes += line.args.reduce((sum, { length }) => sum + length + 8, 0);
    if (lines.length >= MOST_COMMANDS || bytes >= MOST_BYTES || monitor.dropped > 0) enough.abort();
  }
  return lines;
}

async function finderOf(node: Node, name: string): Promise<Finder> {
  const [description] = await node.call<(Description | null)[]>('COMMAND', 'INFO', name);
  const flags = description?.[2].map(String) ?? [];
  if (!description || flags.includes('pubsub')) return () => [];
  const subcommands = (description[9] ?? []) as Description[];
  if (flags.includes('movablekeys') || subcommands.some(([, , , first]) => first > 0)) {
    return async (args) => (await node.call<Buffer[]>('COMMAND', 'GETKEYS', ...args).catch(ignoring(/^ERR /))) ?? [];
  }
  const [, , , first, last, step] = description;
  const isKey = (at: number, count: number): boolean =>
    first > 0 && at >= first && at <= (last < 0 ? count + last : last) && (at - first) % step === 0;
  return (args) => args.filter((_, at) => isKey(at, args.length));
}

export async function countUses(
  node: Node,
  duration: number,
  enough: AbortController,
): Promise<{ key: Buffer; database: number; heat: number }[]> {
  const finders = new Map<string, Promise<Finder>>();
  const uses = new Map<string, { key: Buffer; database: number; heat: number }>();
  const count = async ({ args, database }: MonitorLine<Buffer>): Promise<void> => {
    const name = String(args[0]).toLowerCase();
    if (!finders.has(name)) finders.set(name, finderOf(node, name));
    for (const key of await (
      await finders.get(name)!
    )(args)) {
      const id = `${database} ${key.toString('latin1')}`;
      if (!uses.has(id)) uses.set(id, { key, database, heat: 0 });
      uses.get(id)!.heat++;
    }
  };
  for (const batch of batches(await sample(node, duration, enough), BATCH)) await Promise.all(batch.map(count));
  return [...uses.values()];
}
