import { describe } from 'vitest';
import { onEveryTopology } from '../support/deployments.js';
import { batches } from './batches.js';
import { clientFeatures } from './client-features.js';
import { commands } from './commands.js';
import { deployments } from './deployments.js';
import { messages } from './messages.js';

// One deployment of each kind serves them all. The last suite ends with a failover.
onEveryTopology(
  'slotwise/ioredis',
  (context) => {
    for (const suite of [clientFeatures, commands, batches, messages, deployments])
      describe(suite.name, () => {
        suite(context);
      });
  },
  { deployment: (topology) => (topology === 'standalone' ? {} : { replicas: 1 }) },
);
