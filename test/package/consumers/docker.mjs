// Run by `npm run test:docker`: each topology in containers, through a freeze, a restart and a killed primary.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { connect } from 'slotwise';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';
import { getContainerRuntimeClient } from 'testcontainers';

const image = process.env.SLOTWISE_SERVER_IMAGE;

async function containers() {
  const all = await (await getContainerRuntimeClient()).container.dockerode.listContainers({ all: true });
  return all.filter((container) => container.Image === image).length;
}

function inContainers(title, count, start, work) {
  test(title, { timeout: 240_000 }, async () => {
    const before = await containers();
    const deployment = await start();
    let redis;
    try {
      assert.equal(await containers(), before + count);
      redis = await connect(deployment.options, { timeout: '30s' });
      await redis.set('key', 'kept');
      await work(deployment, redis);
      assert.equal(await redis.get('key'), 'kept');
      assert.equal(await redis.incr('{key}:writes'), 1);
    } finally {
      redis?.destroy();
      await deployment.stop();
    }
    assert.equal(await containers(), before);
  });
}

async function killPrimary(deployment, primary) {
  await deployment.settle();
  await primary.kill();
  await deployment.settle();
}

inContainers('a server is frozen, killed and restarted', 1, startServer, async ({ node }, redis) => {
  await node.freeze();
  await assert.rejects(redis.withOptions({ timeout: 300 }).get('key'), { code: 'TIMEOUT' });
  await node.resume();
  await node.call('SAVE');
  await node.kill();
  await node.restart();
});

inContainers(
  'a cluster loses a primary',
  6,
  () => startCluster({ replicas: 1 }),
  async (cluster) => killPrimary(cluster, await cluster.ownerOf('key')),
);

inContainers('a Sentinel group loses its primary', 5, startSentinel, async (group) =>
  killPrimary(group, await group.primary()),
);
