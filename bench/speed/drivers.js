// The ways to put a client under load. Each gives `run(seconds)`, which works for that long and says how much it did.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { peakMiB } from './memory.js';
import { MESSAGE } from './workloads.js';

// A prime, so that the samples fall on every key and command.
const TIME_EVERY = 37;
const MOST_TIMED_A_SECOND = 50_000;

function wrong(i) {
  throw new Error(`Operation ${i} had a wrong reply.`);
}

/** Each caller sends its next command when the last is answered. One operation counts as `units`. */
export async function closedLoop({ client, callers, operation, check, units = 1 }) {
  const operate = await operation(client);
  let issued = 0;
  // Reading the clock for every operation is affordable only where they are slow.
  let timesAll = true;
  return {
    async run(seconds) {
      // The clock is read in the loop, because cache hits never let a timer run.
      const endsAt = performance.now() + seconds * 1000;
      const first = issued;
      const latencies = [];
      let running = true;
      const caller = async () => {
        while (running) {
          const i = issued++;
          const sentAt = timesAll || i % TIME_EVERY === 0 ? performance.now() : 0;
          if (!check(await operate(i), i)) wrong(i);
          if (sentAt === 0) continue;
          const now = performance.now();
          if (timesAll || i % TIME_EVERY === 0) latencies.push(now - sentAt);
          timesAll &&= latencies.length < MOST_TIMED_A_SECOND * seconds;
          running = now < endsAt;
        }
      };
      await Promise.all(Array.from({ length: callers }, caller));
      timesAll = (issued - first) / seconds < MOST_TIMED_A_SECOND / 2;
      return { operations: (issued - first) * units, latencies };
    },
  };
}

/** Commands fall due every millisecond, answered or not. Latency counts from then, so a stall is charged in full. */
export function paced({ client, pace, operation, check }) {
  const operate = operation(client);
  return {
    async run(seconds) {
      const started = performance.now();
      const operations = Math.floor(seconds * pace);
      const latencies = [];
      let issued = 0;
      while (latencies.length < operations) {
        const due = Math.min(operations, Math.floor(performance.now() - started) * (pace / 1000));
        for (; issued < due; issued++) {
          const i = issued;
          const dueAt = started + Math.floor(i / (pace / 1000)) + 1;
          void operate(i).then((reply) => (check(reply, i) ? latencies.push(performance.now() - dueAt) : wrong(i)));
        }
        await sleep(1);
      }
      return { operations, latencies };
    },
  };
}

export function burst({ client, operation, check }) {
  const operate = operation(client);
  return {
    async run() {
      await operate(0);
      const before = process.memoryUsage.rss();
      const replies = await Promise.all(Array.from({ length: 100_000 }, (_, i) => operate(i)));
      replies.forEach((reply, i) => check(reply, i) || wrong(i));
      return { operations: replies.length, cost: peakMiB() - before / 2 ** 20 };
    },
  };
}

/** A bare socket publishes ready-made bytes and stays a fixed distance ahead, so no backlog builds up. */
export async function pubsub({ client, open, target, subscribers }) {
  const BATCH = 2000;
  // The other entrants stay subscribed while they wait for their turn.
  const channel = process.pid.toString(36).padStart(5, '0');
  const command = `*3\r\n$7\r\nPUBLISH\r\n$${channel.length}\r\n${channel}\r\n$${MESSAGE.length}\r\n${MESSAGE}\r\n`;
  const batch = Buffer.from(command.repeat(BATCH));
  const publisher = connect(target.port, target.host);
  await once(publisher, 'connect');
  publisher.write('CLIENT REPLY OFF\r\n');
  let operations = 0;
  let onBatch;
  const onMessage = (message) => {
    if (message !== MESSAGE) wrong(operations);
    if (++operations % (BATCH * subscribers) === 0) onBatch();
  };
  for (let i = 0; i < subscribers; i++) await (i === 0 ? client : await open()).subscribe(channel, onMessage);
  return {
    run: (seconds) =>
      new Promise((resolve) => {
        const endsAt = performance.now() + seconds * 1000;
        let ahead = 4;
        operations = 0;
        onBatch = () =>
          performance.now() < endsAt ? publisher.write(batch) : --ahead === 0 && resolve({ operations });
        for (let i = 0; i < ahead; i++) publisher.write(batch);
      }),
  };
}

/** Answers each request with one operation. The load comes from outside the process. */
export async function webServer({ client, operation, check }) {
  const operate = operation(client);
  const server = createServer(async (request, response) => {
    const i = Number(request.url.slice(1));
    const page = await operate(i);
    if (!check(page, i)) wrong(i);
    response.setHeader('Content-Type', 'application/json').end(JSON.stringify(page));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port };
}
