import { it } from 'vitest';
import { startCluster } from 'slotwise/testing';
import { chaos, TIME_LIMIT } from './chaos.js';

// Otherwise the servers themselves make one shard's failure everyone's.
const config = { 'cluster-require-full-coverage': false };

it('keeps the guarantees on a cluster', TIME_LIMIT, () =>
  chaos(startCluster({ replicas: 1, nodeTimeout: '2s', config })),
);
