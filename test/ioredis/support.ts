import { onTestFinished } from 'vitest';
import { Cluster, Redis } from 'slotwise/ioredis';
import type { Deployment } from 'slotwise/testing';

const placeOf = ({ host, port }) => ({ host, port });

/** Disconnects a stand-in after the running test, and keeps its connection errors out of the log. */
export function kept(redis) {
  onTestFinished(() => redis.disconnect());
  return redis.on('error', () => {});
}

/** A stand-in as a program written for ioredis would make it. `options` are those of a connection. */
export function standIn(deployment: Deployment, options = {}, clusterOptions = {}) {
  const { cluster, sentinel } = deployment.options;
  if (cluster) {
    const { lazyConnect, scripts, enableOfflineQueue, ...redisOptions } = options;
    const lifted = { lazyConnect, scripts, enableOfflineQueue };
    return kept(new Cluster(deployment.nodes.map(placeOf), { ...lifted, redisOptions, ...clusterOptions }));
  }
  const place = sentinel
    ? { name: sentinel.master, sentinels: deployment.sentinels.map(placeOf) }
    : placeOf(deployment.nodes[0]);
  return kept(new Redis({ ...place, ...options }));
}

/** The next such event. Unlike `events.once`, it does not reject on `error`. */
export function next(emitter, event: string): Promise<unknown[]> {
  return new Promise((resolve) => emitter.once(event, (...args) => resolve(args)));
}

/** A list to which each change of status is added. */
export function statusesOf(redis): string[] {
  const seen = [];
  for (const status of ['wait', 'connecting', 'connect', 'ready', 'close', 'reconnecting', 'end'])
    redis.on(status, () => seen.push(status));
  return seen;
}

export function blockedOn(node): Promise<number> {
  return node.info('clients').then((info) => Number(info.blocked_clients));
}
