import { describe, expect, it } from 'vitest';
import type { Client, ClientOptions, SentinelOptions } from 'slotwise';
import { startSentinel, startServer, type SentinelDeployment } from 'slotwise/testing';
import {
  behindProxies,
  believedHolder,
  failureOf,
  open,
  PATIENT,
  shared,
  staleCopyOf,
  startLoad,
  temporary,
} from '../support/faults.js';

let group: SentinelDeployment;
shared(
  () => startSentinel({ downAfter: '30s' }),
  (started) => (group = started),
);

const primaryOf = (redis: Client) => believedHolder(redis, '');
const tuned = (extra: Partial<SentinelOptions>, options: ClientOptions = group.options) => ({
  ...options,
  ...PATIENT,
  sentinel: { ...options.sentinel!, ...extra },
});

describe('finding the primary', () => {
  it('subscribes on every sentinel, learns the others from one, and switches on the event alone', async () => {
    const redis = await open(tuned({ nodes: group.sentinels[0]!.address, pollInterval: '1h' }));
    expect(primaryOf(redis)).toBe((await group.primary()).address);
    for (const sentinel of group.sentinels)
      await expect.poll(() => sentinel.call('CLIENT', 'LIST', 'TYPE', 'pubsub')).toMatch(/ sub=[1-9]/);
    const promoted = await group.failover();
    await expect.poll(() => primaryOf(redis)).toBe(promoted.address);
    await redis.set('switched', 'yes');
    expect(await promoted.call('GET', 'switched')).toBe('yes');
  });

  it('names the groups that exist when asked for one that does not', async () => {
    const error = await failureOf(open(tuned({ master: 'other' })));
    expect(error.message).toMatch(/no master named "other".*"mymaster"/);
  });

  it('refuses an address map that would have one node pass for another', async () => {
    await group.settle();
    const { address } = await group.primary();
    const [replica] = await group.replicas();
    const error = await failureOf(open(group.options, { addressMap: { [replica!.address]: address } }));
    expect([error.code, error.message]).toEqual(['INVALID_CONFIG', expect.stringContaining(`one address ${address}`)]);
  });

  it('refuses a node that the sentinels name but that is a replica', async () => {
    const [replica] = await group.replicas();
    const addressMap = { [(await group.primary()).address]: replica!.address };
    const error = await failureOf(open(group.options, { addressMap, timeout: 500 }));
    expect(error.message).toContain('it is a replica');
  });
});

describe('following the group', () => {
  it('catches a missed event by polling', async () => {
    const proxies = await behindProxies(group);
    const redis = await open(tuned({ pollInterval: 200 }, proxies.options));
    const listening = () => proxies.all.flatMap(({ links }) => links.filter(({ sent }) => sent.includes('+sdown')));
    await expect.poll(() => listening().length).toBe(3);
    for (const link of listening()) link.silence();
    const promoted = await group.failover();
    await expect.poll(() => primaryOf(redis)).toBe(proxies.of(promoted).address);
    expect(listening()).toHaveLength(3);
  });

  it('is not dragged back by a stale sentinel, even when it is the only one left', async () => {
    const questions = ['MASTER', 'GET-MASTER-ADDR-BY-NAME'].map((verb) => `SENTINEL ${verb} ${group.master}`);
    const stale = await staleCopyOf(group.sentinels[0]!, questions);
    const promoted = await group.failover();
    const proxies = await behindProxies(group);
    const current = group.sentinels.map(proxies.of);
    const nodes = [stale, ...current].map(({ address }) => address);
    const redis = await open(tuned({ nodes, pollInterval: 100 }, proxies.options));
    expect(primaryOf(redis)).toBe(proxies.of(promoted).address);
    const named = new Set();
    redis.on('topology', () => named.add(primaryOf(redis)));
    for (const proxy of current) proxy.refuse();
    for (const proxy of [...current, proxies.of(promoted)]) proxy.cut();
    const asked = stale.answered();
    await expect.poll(stale.answered).toBeGreaterThan(asked + 5);
    expect(named.add(primaryOf(redis))).toEqual(new Set([proxies.of(promoted).address]));
  });

  it("ignores another group's failover", async () => {
    const other = await temporary(startServer({ replicas: 1 }));
    const [sentinel] = group.sentinels;
    const name = `${group.master}2`;
    const redis = await open(tuned({ failoverHold: '1h' }));
    const load = startLoad(redis, ['beside']);
    await sentinel!.call('SENTINEL', 'MONITOR', name, other.node.host, other.node.port, 1);
    await expect.poll(() => sentinel!.call('SENTINEL', 'FAILOVER', name).catch(String)).toBe('OK');
    await expect.poll(() => sentinel!.log()).toContain(`+switch-master ${name}`);
    await sentinel!.call('SENTINEL', 'REMOVE', name);
    await load.expectFlawless();
    expect(primaryOf(redis)).toBe((await group.primary()).address);
  });

  it('works while all sentinels are away, forgets only the learned ones, and picks up again', async () => {
    const proxies = await behindProxies(group);
    const sentinels = group.sentinels.map(proxies.of);
    const configured = sentinels[0]!.address;
    const redis = await open(tuned({ nodes: configured, pollInterval: 200 }, proxies.options));
    await expect.poll(() => redis.sentinels()).toHaveLength(3);
    const load = startLoad(redis, ['unwatched']);
    for (const proxy of sentinels) {
      proxy.refuse();
      proxy.cut();
    }
    await expect.poll(() => redis.sentinels()).toEqual([configured]);
    await load.expectFlawless();
    proxies.of(await group.primary()).cut();
    expect(await redis.llen('unwatched')).toBe(load.next);

    for (const proxy of sentinels) proxy.heal();
    await expect.poll(() => redis.sentinels()).toHaveLength(3);
  });
});
