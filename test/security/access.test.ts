import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createClient, credentialsFromFile, type ClientOptions, type SlotwiseError } from 'slotwise';
import type { Deployment, TestNode } from 'slotwise/testing';
import {
  at,
  expectQuickFailure,
  failureOf,
  linksNamed,
  open,
  PATIENT,
  proxyTo,
  stopAfterTest,
} from '../connection/support.js';
import { serverIs } from '../support/deployments.js';
import { calm, KEYS, killLinks, onAll, secretFile, startLoad, useEveryLink } from './support.js';

const password = 'data-secret';
const sentinelPassword = 'sentinel-secret';

describe.each(['standalone', 'cluster', 'sentinel'] as const)('%s', (topology) => {
  let deployment: Deployment & { sentinels?: readonly TestNode[] };
  beforeAll(async () => {
    deployment = await calm[topology]({ password, ...(topology === 'sentinel' && { sentinelPassword }) });
  });
  afterAll(() => deployment?.stop());

  describe.each([3, 2] as const)('RESP%i', (protocol) => {
    const options = (extra: ClientOptions = {}) => ({ ...deployment.options, protocol, ...extra });
    const setUser = (rules: string, nodes = deployment.nodes) =>
      onAll(nodes, 'ACL', 'SETUSER', 'app', ...rules.split(' '));
    const asUser = async (rules: string, extra?: ClientOptions) => {
      await setUser(`reset on >app-secret ~* &* ${rules}`);
      return options({ username: 'app', password: 'app-secret', ...extra });
    };
    const withSentinel = (extra: object) => options({ sentinel: { ...deployment.options.sentinel!, ...extra } });

    describe('a first connect', () => {
      it('names a wrong or missing password, and the tier', async () => {
        await expectQuickFailure(options({ password: 'wrong' }), 'AUTH_FAILED', /data node .* refused .*`password`/);
        await expectQuickFailure(options({ password: undefined }), 'AUTH_FAILED', /data node .* requires a password/);
      });

      it.runIf(topology === 'sentinel')("names the sentinels' own password", async () => {
        await expectQuickFailure(
          withSentinel({ password }),
          'AUTH_FAILED',
          /sentinel .* refused .*`sentinel.password`/,
        );
        await expectQuickFailure(
          withSentinel({ password: undefined }),
          'AUTH_FAILED',
          /sentinel .* requires a password/,
        );
      });

      it.runIf(topology === 'sentinel')('names a wrong master name, and a data node given as a sentinel', async () => {
        await expectQuickFailure(withSentinel({ master: 'typo' }), 'INVALID_CONFIG', /"typo".*monitors "mymaster"/);
        const nodes = [deployment.nodes[0]!.address];
        await expectQuickFailure(withSentinel({ nodes, password }), 'INVALID_CONFIG', /is not a sentinel/);
      });

      it.runIf(topology === 'standalone')('names a seed that is not a cluster node', async () => {
        await expectQuickFailure(options({ cluster: {} }), 'INVALID_CONFIG', /is not a cluster node/);
      });

      it.runIf(topology === 'cluster')('names a database other than 0', async () => {
        const url = `redis://:${password}@${deployment.nodes[0]!.address}/1`;
        const advice = serverIs({ valkey: '9.0' }) ? /out of range.*cluster-databases/ : /cluster has database 0 only/;
        await expectQuickFailure({ url, protocol }, 'INVALID_CONFIG', advice);
        await expectQuickFailure(options({ database: 1 }), 'INVALID_CONFIG', advice);
      });

      it('works from a URL alone', async () => {
        const hosts = (deployment.sentinels ?? deployment.nodes).map((node) => node.address).join();
        const url =
          topology === 'sentinel'
            ? `redis+sentinel://:${password}@${hosts}/mymaster?sentinelPassword=${sentinelPassword}&`
            : `redis://:${password}@${hosts}?`;
        const redis = await open(`${url}protocol=${protocol}`);
        expect(redis.kind).toBe(topology);
        await useEveryLink(redis);
      });
    });

    describe('least privilege', () => {
      const discovery = topology === 'cluster' ? '+cluster|slots' : '';

      it('needs nothing but the command, and on a cluster the slot map', async () => {
        const redis = await open(await asUser(`+get ${discovery}`.trim(), { clientName: 'least' }));
        expect(await Promise.all(KEYS.map((key) => redis.get(`{${key}}absent`)))).toEqual([null, null, null]);
        expect(await failureOf(redis.set('a', '1'))).toMatchObject({ code: 'NOPERM', outcome: 'not-run' });
      });

      it('does everything without dangerous and admin commands', async () => {
        await useEveryLink(await open(await asUser('+@all -@dangerous -@admin')));
      });

      it('does everything with the documented permissions', async () => {
        const features = '+blpop +watch +unwatch +multi +exec +subscribe +unsubscribe +publish';
        await useEveryLink(await open(await asUser(`+get +set +mget +rpush ${features} ${discovery}`.trim())));
      });

      it('names a permission that is truly needed', async () => {
        if (topology === 'cluster') {
          for (const seed of [{}, { cluster: undefined, ...at(deployment.nodes[0]!) }])
            await expectQuickFailure(await asUser('+get', seed), 'PERMISSION_DENIED', /\+cluster\|slots/);
        } else await expectQuickFailure(await asUser('+get', { database: 1 }), 'PERMISSION_DENIED', /\+select/);
        if (protocol === 2) return;
        await expectQuickFailure(await asUser('+get', { cache: true }), 'PERMISSION_DENIED', /\+client\|tracking/);
      });

      it.runIf(topology === 'cluster')('names ASKING when a slot moves without it', async () => {
        const redis = await open(await asUser('+get +cluster|slots'));
        const move = await (deployment as Awaited<ReturnType<typeof calm.cluster>>).beginMove('moving');
        try {
          const error = await failureOf(redis.get('moving'));
          expect([error.code, error.message]).toEqual(['NOPERM', expect.stringContaining('asking')]);
          await setUser('+asking');
          expect(await redis.get('moving')).toBe(null);
        } finally {
          await move.finish();
        }
      });

      it.runIf(topology === 'sentinel')('needs one permission on the sentinels', async () => {
        const limited = withSentinel({ username: 'app', password: 'watcher' });
        await setUser('reset on >watcher', deployment.sentinels);
        await expectQuickFailure(limited, 'PERMISSION_DENIED', /\+sentinel\|get-master-addr-by-name/);
        await setUser('+sentinel|get-master-addr-by-name', deployment.sentinels);
        await useEveryLink(await open(limited));
      });
    });

    it('rotates a password under load, with the file lagging the server', async () => {
      const file = secretFile('app-secret\n');
      const login = { password: undefined, credentials: credentialsFromFile(file.path) };
      const redis = await open(
        await asUser('+@all', { ...login, clientName: 'rotating', reconnect: { maxDelay: 50 } }),
      );
      const codes: string[] = [];
      const messages: string[] = [];
      redis.on('error', (error) => codes.push((error as SlotwiseError).code));
      await redis.subscribe('news', (message) => messages.push(message));
      const blocked = redis.blpop('early', 0);
      await expect
        .poll(() => linksNamed(deployment.nodes, 'rotating'))
        .toContainEqual(expect.objectContaining({ cmd: 'blpop' }));
      const load = startLoad(redis);

      await setUser('resetpass >next-secret');
      await load.advances();
      await Promise.all([redis.rpush('early', 'job'), redis.publish('news', 'still here')]);
      expect(await blocked).toMatchObject({ value: 'job' });
      await expect.poll(() => messages).toEqual(['still here']);
      expect(codes).toEqual([]);

      await killLinks(deployment, 'rotating');
      await expect.poll(() => codes).toContain('AUTH_FAILED');
      const pooled = Promise.all([redis.blpop('late', 0), redis.watch('w', (tx) => tx.multi().set('w', 1).exec())]);
      codes.length = 0;
      await expect.poll(() => codes.length).toBeGreaterThan(5);
      file.write('next-secret\n');
      await redis.rpush('late', 'job');
      expect(await pooled).toMatchObject([{ value: 'job' }, ['OK']]);
      await expect.poll(() => redis.publish('news', 'back').then(() => messages)).toContain('back');
      await load.advances();
      await load.stop();
    });

    describe.runIf(topology !== 'standalone')('addressMap', () => {
      it('is applied once, to every connection that discovery leads to', async () => {
        const proxies = await Promise.all(deployment.nodes.map(proxyTo));
        const trap = await proxyTo(deployment.nodes[0]!);
        const entries = proxies.flatMap(({ address }, n) => [
          [deployment.nodes[n]!.address, address],
          [address, trap.address],
        ]);
        const redis = await open(options({ addressMap: Object.fromEntries(entries), clientName: 'mapped' }));
        await useEveryLink(redis);
        const addresses = (await redis.refresh()).map((node) => node.address);
        expect(addresses.sort()).toEqual(proxies.map((proxy) => proxy.address).sort());
        expect(proxies.filter((proxy) => !proxy.sent().includes('SET\r\n'))).toEqual([]);
        for (const command of [/BLPOP/, /WATCH/, /subscribe/]) {
          expect(proxies.map((proxy) => proxy.sent()).join()).toMatch(command);
        }
        expect(trap.connections).toBe(0);
      });

      it('is named, with the other cure, when announced addresses do not answer', async () => {
        const dead = await proxyTo(deployment.nodes[0]!);
        dead.refuse();
        const error = await failureOf(open(options({ addressMap: () => dead.address })));
        expect(error).toMatchObject({ code: 'UNREACHABLE_NODES', attempts: [{ address: dead.address }] });
        expect(error.message).toMatch(/answered, but .*announce-ip.*addressMap/);

        const lazy = createClient(options({ addressMap: () => dead.address, ...PATIENT }));
        onTestFinished(() => lazy.destroy());
        lazy.get('waiting').catch(() => {});
        await new Promise((resolve) => lazy.once('error', resolve));
        expect((await failureOf(lazy.withOptions({ timeout: 300 }).get('a'))).cause).toMatchObject({
          code: error.code,
        });
      });

      it('fails quickly when it throws', async () => {
        const addressMap = () => {
          throw new Error('no such node');
        };
        await expectQuickFailure(options({ addressMap }), 'INVALID_CONFIG', /addressMap function threw/);
      });
    });
  });
});

it.each([3, 2] as const)('tolerates renamed commands under RESP%i', async (protocol) => {
  const renamed = ['HELLO', 'CLIENT', 'INFO', 'ROLE', 'PING', 'CONFIG', 'COMMAND', 'CLUSTER'].map(
    (name) => `${name} ""`,
  );
  const server = await stopAfterTest(calm.standalone({ config: { 'rename-command': renamed } }));
  await useEveryLink(await open({ ...at(server.node), protocol, clientName: 'app', zone: 'a' }));
});
