// Usage: node fake-timers.js FAKER before|after URL. Prints how a client fares under fake timers, and afterwards.
import { mock } from 'node:test';
import FakeTimers from '@sinonjs/fake-timers';

const [faker, when, url] = process.argv.slice(2);
// Stands for the test runner, which keeps the process alive.
const running = setInterval(() => {}, 1000);

function fake() {
  if (faker === 'sinon') return FakeTimers.install().uninstall;
  mock.timers.enable();
  return () => mock.timers.reset();
}

async function exercise(redis) {
  const overlapping = [redis.call('DEBUG', 'SLEEP', 0.02), redis.blpop('none', 0.01).then(() => redis.get('none'))];
  const late = redis.withOptions({ timeout: 30, readFrom: 'replica' }).get('none');
  const results = await Promise.all([...overlapping, late.catch((error) => error.code)]);
  const killed = await redis.call('CLIENT', 'KILL', 'ID', await redis.call('CLIENT', 'ID'), 'SKIPME', 'no');
  return [...results, killed, await redis.ping()];
}

let restore = when === 'before' ? fake() : undefined;
const { connect } = await import('slotwise');
restore ??= fake();
const redis = await connect(url, { timeout: '30s', connectTimeout: '30s' });
const faked = await exercise(redis);
restore();
const restored = await exercise(redis);
await redis.close();
clearInterval(running);
console.log(JSON.stringify([faked, restored]));
