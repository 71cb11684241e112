// Connects to a cluster with the Redis block of a Spring Boot service.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'slotwise';
import { loadSpring } from 'slotwise/spring';
import { startCluster } from 'slotwise/testing';

const APPLICATION_YML = `
spring:
  application:
    name: billing
  data:
    redis:
      client-name: \${spring.application.name}
      timeout: 2s
---
spring:
  config.activate.on-profile: prod
  data:
    redis:
      password: 007
      cluster:
        nodes: \${REDIS_NODES}
        max-redirects: 5
`;

const cluster = await startCluster({ password: '007', replicas: 0 });
const directory = await mkdtemp(join(tmpdir(), 'slotwise-spring-'));
try {
  await writeFile(join(directory, 'application.yml'), APPLICATION_YML);

  const env = { REDIS_NODES: cluster.nodes.map((node) => node.address).join(', ') };
  const options = await loadSpring(directory, { profiles: ['prod'], env });
  console.log(options.clientName, options.cluster);

  const redis = await connect(options);
  await redis.set('greeting', 'hello');
  console.log(await redis.get('greeting'));
  await redis.close();
} finally {
  await rm(directory, { recursive: true });
  await cluster.stop();
}
