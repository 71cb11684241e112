// Usage: node --expose-gc overload.js SCENARIO OPTIONS_AS_JSON. Prints what happened as JSON.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { connect } from 'slotwise';

const [scenario, options] = process.argv.slice(2);
const redis = await connect(JSON.parse(options));
const outcomes = {};
const count = (name) => void (outcomes[name] = (outcomes[name] ?? 0) + 1);
const succeeded = () => count('ok');
const failed = (error) => count(error.name);

async function drained() {
  while (redis.stats().pending > 0) await setTimeout(10);
  await setImmediate();
}

async function resources() {
  await redis.ping();
  await setTimeout(100);
  globalThis.gc();
  return { heap: process.memoryUsage().heapUsed, handles: process.getActiveResourcesInfo().length };
}

const scenarios = {
  // The parent starts and ends the outage when it is told to.
  async outage() {
    await new Promise((resolve) => {
      redis.once('disconnect', resolve);
      process.send('break');
    });
    for (let at = 0; at < 10_000; at++) {
      // Each value is a string of its own, so that keeping them all would exhaust the heap.
      redis.set(`{k}${at}`, Buffer.alloc(100_000, String(at)).toString('latin1')).then(succeeded, failed);
      if (at % 100 === 0) await setImmediate();
    }
    process.send('heal');
    await drained();
    return { stored: await redis.dbsize() };
  },

  async burst() {
    for (let at = 0; at < 1_000_000; at++) redis.incr('n').then(succeeded, failed);
    await drained();
    return { stored: Number(await redis.get('n')) };
  },

  async reconnects() {
    const view = redis.withOptions({ signal: new AbortController().signal });
    const reconnect = async (times) => {
      for (let at = 0; at < times; at++) {
        const lost = new Promise((resolve) => redis.once('disconnect', resolve));
        await view.call('CLIENT', 'KILL', 'ID', await view.call('CLIENT', 'ID'), 'SKIPME', 'no');
        await lost;
        await view.incr('n').then(succeeded, failed);
      }
    };
    await reconnect(1000);
    const before = await resources();
    await reconnect(2000);
    return { before, after: await resources(), links: (await redis.info('clients')).connected_clients };
  },
};

console.log(JSON.stringify({ ...(await scenarios[scenario]()), outcomes }));
await redis.close();
process.disconnect();
