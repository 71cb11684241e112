import assert from 'node:assert/strict';
import { Queue } from 'bullmq';
import Default, { Cluster, Redis, ReplyError } from 'ioredis';
import { CONNECTION_CLOSED_ERROR_MSG } from 'ioredis/built/utils/index.js';
import StandIn from 'slotwise/ioredis';

async function main(url) {
  assert.equal(Default, StandIn);
  assert.equal(Redis, StandIn);
  assert.equal(Default.Cluster, Cluster);
  const cluster = new Cluster([url]);
  const queue = new Queue('jobs', { connection: cluster, prefix: '{override}' });
  const { id } = await queue.add('job', { n: 1 });
  assert.equal(await cluster.hget(`{override}:jobs:${id}`, 'data'), '{"n":1}');
  await assert.rejects(cluster.get(`{override}:jobs:${id}`), ReplyError);
  await queue.close();
  cluster.disconnect();
  await assert.rejects(cluster.ping(), { message: CONNECTION_CLOSED_ERROR_MSG });
  console.log('ok');
}
main(process.argv[2]);
