import assert from 'node:assert/strict';
import { Redlock as SesameRedlock } from '@sesamecare-oss/redlock';
import { Mutex, Semaphore } from 'redis-semaphore';
import Redlock5 from 'redlock';
import Redlock4 from 'redlock4';
import { library } from './support.js';

const LONG = 300_000;

for (const [name, Redlock, refusal] of [
  ['redlock 4', Redlock4, 'LockError'],
  ['redlock 5', Redlock5, 'ExecutionError'],
  ['@sesamecare-oss/redlock', SesameRedlock, 'ExecutionError'],
]) {
  library(name, async ({ client, through, stored }) => {
    const [mine, theirs] = [client(), client()].map((redis) => new Redlock([redis], { retryCount: 0 }));
    const release = (lock) => (lock.release ? lock.release() : lock.unlock());
    let held = await mine.acquire(['{lock}held'], LONG);

    await through('{lock}', async () => {
      await assert.rejects(theirs.acquire(['{lock}held'], LONG), { name: refusal });
      held = await held.extend(LONG);
      await release(await theirs.acquire(['{lock}a', '{lock}b'], LONG));
    });

    assert.equal(await stored('GET', '{lock}held'), held.value);
    assert.equal(await stored('EXISTS', '{lock}a', '{lock}b'), 0);
    await release(held);
    const taken = await theirs.acquire(['{lock}held'], LONG);
    assert.equal(await stored('GET', '{lock}held'), taken.value);
  });
}

library('redis-semaphore', async ({ client, through, stored }) => {
  const [mine, theirs] = [client(), client()];
  const once = { lockTimeout: LONG, acquireAttemptsLimit: 1, retryInterval: 1, refreshInterval: 0 };
  const seat = (redis) => new Semaphore(redis, '{lock}', 2, once);
  const mutex = new Mutex(mine, '{lock}', once);
  await mutex.acquire();
  await seat(mine).acquire();

  // The new primary may lack the scripts, which the library learns from the text of an error.
  await through('{lock}', async () => {
    assert.equal(await new Mutex(theirs, '{lock}', once).tryAcquire(), false);
    const second = seat(theirs);
    assert.equal(await second.tryAcquire(), true);
    assert.equal(await seat(theirs).tryAcquire(), false);
    await second.release();
  });

  assert.equal(await stored('GET', 'mutex:{lock}'), mutex.identifier);
  assert.equal(await stored('ZCARD', 'semaphore:{lock}'), 1);
  await mutex.release();
  assert.equal(await new Mutex(theirs, '{lock}', once).tryAcquire(), true);
});
