import { type Deployment, startCluster, startSentinel, startServer } from 'slotwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serverIs } from '../support/deployments.js';
import { clusterScenes } from './conformance/cluster-scenes.js';
import { ModelRig } from './conformance/model-rig.js';
import { RealRig } from './conformance/real-rig.js';
import { OUTPUT_LIMIT, PASSWORD, type Rig } from './conformance/rig.js';
import { sentinelScenes } from './conformance/sentinel-scenes.js';
import { serverScenes } from './conformance/server-scenes.js';
import { type Scene, Transcript } from './conformance/transcript.js';
import { UNLISTED_COMMAND } from './models/data-commands.js';
import { LIMITED_USER } from './models/dispatch.js';
import { BUSY_THRESHOLD_MS } from './models/server.js';

const config = {
  'busy-reply-threshold': BUSY_THRESHOLD_MS,
  'loading-process-events-interval-bytes': 1024,
  rdbcompression: false,
  'client-output-buffer-limit': `normal ${OUTPUT_LIMIT} 0 0`,
  'rename-command': `GETSET ${UNLISTED_COMMAND}`,
  user: `${LIMITED_USER} on >${PASSWORD} ~* &* +@all -command`,
};

const KINDS = {
  server: [serverScenes, () => startServer({ replicas: 1, password: PASSWORD, config })],
  cluster: [clusterScenes, () => startCluster({ shards: 2, replicas: 1, config })],
  sentinel: [sentinelScenes, () => startSentinel({ sentinels: 2 })],
} as const;

describe.each(['server', 'cluster', 'sentinel'] as const)('the model of a %s answers as a real one', (kind) => {
  const [scenes, start] = KINDS[kind];
  let deployment: Deployment & { sentinels?: Deployment['nodes'] };
  let real: RealRig;
  let model: ModelRig;

  beforeAll(async () => {
    deployment = await start();
    const primaries = deployment.nodes.slice(0, deployment.nodes.length / 2);
    const replicas = await Promise.all(primaries.map((primary) => deployment.replicas(primary)));
    real = new RealRig(deployment, [...primaries, ...replicas.flat()], deployment.sentinels);
    model = new ModelRig(kind, real.nodes, real.sentinels);
  });

  afterAll(async () => {
    real?.close();
    await deployment?.stop();
  });

  async function record(scene: Scene, rig: Rig): Promise<string[]> {
    const isRedis70 = deployment.flavor === 'redis' && deployment.version.startsWith('7.0.');
    const transcript = new Transcript(await rig.ids(), isRedis70, serverIs({ valkey: '9' }));
    await scene(transcript, rig);
    return transcript.lines;
  }

  test.each(Object.entries(scenes))('%s', async (_, scene) => {
    const expected = await record(scene, real);
    expect(expected).not.toEqual([]);
    expect(await record(scene, model)).toEqual(expected);
  });
});
