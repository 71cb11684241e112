// Usage: node close.js SCENARIO OPTIONS_AS_JSON. Closes a client in an awkward state, and prints how its calls ended.
// It never calls process.exit, so whatever the client leaves behind keeps it alive.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { createClient } from 'slotwise';

const [scenario, options] = process.argv.slice(2);
const redis = createClient(JSON.parse(options));
const hasty = redis.withOptions({ timeout: 500 });

async function strike() {
  process.send('strike');
  await once(process, 'message');
}

const scenarios = {
  async connecting() {
    await strike();
    const calls = [hasty.get('k'), redis.subscribe('news')];
    await setTimeout(50);
    return calls;
  },
  async 'backing off'() {
    await redis.get('k');
    await strike();
    await hasty.get('k').catch(() => {});
    return [hasty.get('k')];
  },
  async blocked() {
    await redis.get('k');
    const calls = [redis.blpop('k', 0)];
    await strike();
    return calls;
  },
  async subscribed() {
    const messages = (await redis.subscribe('news'))[Symbol.asyncIterator]();
    return [messages.next()];
  },
  async frozen() {
    await Promise.all([redis.get('k'), redis.subscribe('news', () => {})]);
    await strike();
    return [hasty.incr('k'), redis.blpop('k', 0)];
  },
};

const results = Promise.allSettled(await scenarios[scenario]());
await redis.close();
console.log(JSON.stringify((await results).map(({ reason }) => reason?.code ?? 'ended')));
process.disconnect();
