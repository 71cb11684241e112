const assert = require('node:assert/strict');
const Bull = require('bull');
const Redis = require('ioredis');
const { CONNECTION_CLOSED_ERROR_MSG } = require('ioredis/built/utils');
const standIn = require('slotwise/ioredis');

async function main(url) {
  assert.equal(Redis, standIn.Redis);
  assert.equal(Redis.default, Redis);
  for (const name of ['Redis', 'Cluster', 'Command', 'Pipeline', 'ReplyError']) {
    assert.equal(typeof Redis[name], 'function', name);
    assert.equal(Redis[name], standIn[name], name);
  }
  const queue = new Bull('jobs', url);
  assert.ok(queue.client instanceof standIn.Redis, 'bull made a client of another class');
  assert.equal(await queue.client.echo('hello'), 'hello');
  await queue.close();
  await assert.rejects(queue.client.ping(), { message: CONNECTION_CLOSED_ERROR_MSG });
  console.log('ok');
}
main(process.argv[2]);
