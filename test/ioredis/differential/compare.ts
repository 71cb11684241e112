// Plays a round through two clients, and describes the first difference.
import { inspect } from 'node:util';
import type { Likeness } from './forms.js';
import type { Stage } from './stage.js';
import type { Round, Step } from './steps.js';

const PATIENCE = 10_000;
export const show = (value) =>
  inspect(value, { depth: null, breakLength: Infinity, compact: true, maxArrayLength: null });

/** What a program can tell of a value, less what `likeness` says may vary. */
export function view(value, library, likeness: Likeness = 'exact') {
  const inner = (item) => view(item, library, likeness);
  if (value instanceof Error) {
    const { name, message, command } = value;
    return {
      // slotwise sends a command's name in upper case, and the server quotes it.
      error: `${name}: ${message.replace(/unknown (sub)?command.*?'.*?'/, (text) => text.toLowerCase())}`,
      ...(value instanceof library.ReplyError && { isReplyError: true }),
      // Whether a script travels as EVAL or as EVALSHA is the client's own business. ioredis 5 shows passwords.
      ...(command && {
        command: /^(eval|auth)/i.test(command.name) ? command.name.slice(0, 4).toLowerCase() : command,
      }),
    };
  }
  if (Buffer.isBuffer(value)) {
    const text = value.toString('latin1');
    return `<Buffer ${likeness === 'exact' ? text : inner(text)}>`;
  }
  if (Array.isArray(value)) {
    const items = value.map(inner);
    const flat = value.every((item) => typeof item === 'string' || Buffer.isBuffer(item));
    return likeness === 'unordered' && flat ? items.sort() : items;
  }
  if (typeof value?.exec === 'function') return '<a client or a pipeline>';
  if (typeof value === 'object' && value !== null) {
    const entries = Object.entries(value).map(([key, item]) => [key, inner(item)]);
    return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(value));
  }
  if (value === null || value === undefined) return value;
  if (likeness === 'shape') return typeof value;
  // ioredis rounds at each digit of an integer that a number cannot hold, and slotwise only once.
  if (typeof value === 'number' && Math.abs(value) > 2 ** 53) return Number(value.toPrecision(14));
  return likeness === 'rough' && Number(value) > 1000 ? `${typeof value} ${Number(value).toPrecision(2)}` : value;
}

/** How `act` ends: it throws at once, rejects, resolves or hangs. */
export async function outcome(act: () => unknown) {
  let timer;
  try {
    const result = act();
    return await Promise.race([
      Promise.resolve(result).then(
        (resolves) => ({ resolves }),
        // slotwise learns only of the first command that the server would not queue.
        (rejects) => ({
          rejects,
          ...(rejects?.previousErrors && { previousErrors: rejects.previousErrors.slice(0, 1) }),
        }),
      ),
      new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE, { hangs: true }))),
    ]);
  } catch (throws) {
    return { throws };
  } finally {
    clearTimeout(timer);
  }
}

export function open({ Redis, Cluster }, { cluster, host, port }: Stage, options = {}) {
  return cluster ? new Cluster([{ host, port }], options) : new Redis({ host, port, ...options });
}

/**
 * With stringNumbers, ioredis 6 disagrees with itself. On RESP3 alone, a Buffer method gives a score as a string, and
 * the yes or no of a vector set stays a number.
 */
function withoutQuirks(reply: string, source: string) {
  const unwrapped = reply.replaceAll(/'<Buffer (-?(inf|\d[\d.e+-]*))>'/g, "'$1'");
  return /v(add|rem|setattr|ismember)/i.test(source) ? unwrapped.replaceAll(/'([01])'/g, '$1') : unwrapped;
}

/** One text for each step, and the stored data. */
export async function play(library, stage: Stage, round: Round) {
  const options = new Function(`return ${round.options}`)();
  await stage.reset(options);
  const redis = open(library, stage, options);
  const replies: string[] = [];
  const stringsOnResp3 = round.options.includes('stringNumbers') && !round.options.includes('protocol: 2');
  try {
    // Until it knows the slots, ioredis cannot nest a transaction in a pipeline.
    if (stage.cluster) await redis.ping();
    for (const { source, likeness } of round.steps) {
      const callbacks: unknown[][][] = [];
      const note = () => {
        const calls: unknown[][] = [];
        callbacks.push(calls);
        return (...args) => void calls.push(args);
      };
      const scope = { ...stage, redis, note, Command: library.Command };
      const run = new Function(...Object.keys(scope), `return (${source})`);
      const ending = await outcome(() => run(...Object.values(scope)));
      if (callbacks.length > 0) await new Promise(setImmediate);
      const reply = show(view({ ...ending, ...(callbacks.length > 0 && { callbacks }) }, library, likeness));
      replies.push(stringsOnResp3 ? withoutQuirks(reply, source) : reply);
      if ('hangs' in ending) break;
    }
    return { replies, data: await stage.contents() };
  } finally {
    redis.disconnect();
  }
}

async function firstDifference([theirs, ours], stage: Stage, round: Round) {
  const expected = await play(theirs, stage, round);
  if (expected.replies.at(-1)?.includes('hangs: true')) {
    throw new Error(`ioredis hangs with ${round.options} on ${round.steps[expected.replies.length - 1].source}`);
  }
  const actual = await play(ours, stage, round);
  const at = expected.replies.findIndex((reply, index) => reply !== actual.replies[index]);
  if (at >= 0) return { at, expected: expected.replies[at], actual: actual.replies[at] };
  const only = (one: string[], other: string[]) => `stored ${one.filter((line) => !other.includes(line)).join(', ')}`;
  if (show(expected.data) === show(actual.data)) return undefined;
  return {
    at: round.steps.length - 1,
    expected: only(expected.data, actual.data),
    actual: only(actual.data, expected.data),
  };
}

/** Undefined if the two libraries agree. Otherwise the shortest reproduction found, and what each did. */
export async function compare(libraries: [theirs: unknown, ours: unknown], stage: Stage, round: Round) {
  let found = await firstDifference(libraries, stage, round);
  if (!found) return undefined;
  let { options } = round;
  let steps = round.steps.slice(0, found.at + 1);
  const narrow = async (candidate: Round) => {
    const difference = await firstDifference(libraries, stage, candidate);
    if (difference) [found, { options, steps }] = [difference, candidate];
    return difference !== undefined;
  };
  const narrowToOneOf = async (candidates: Step[]) => {
    for (const step of candidates) if (await narrow({ options, steps: [step] })) return;
  };
  await narrowToOneOf(steps.toReversed());
  if (steps.length === 1) await narrowToOneOf(steps[0].parts ?? []);
  await narrow({ options: '{}', steps });
  return [
    `options: ${options}`,
    ...steps.map(({ source }) => `  await (${source});`),
    `ioredis:  ${found.expected}`,
    `slotwise: ${found.actual}`,
  ].join('\n');
}
