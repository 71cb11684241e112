import type { Network } from '../world/network.js';
import { clusterCommands } from './cluster-commands.js';
import { connectionCommands } from './connection-commands.js';
import { dataCommands } from './data-commands.js';
import { transactionCommands } from './dispatch.js';
import { pubsubCommands } from './pubsub.js';
import { reportCommands } from './report-commands.js';
import { scriptCommands } from './scripts.js';
import { Server, type ServerOptions } from './server.js';

const commands = {
  ...connectionCommands,
  ...reportCommands,
  ...transactionCommands,
  ...dataCommands,
  ...scriptCommands,
  ...pubsubCommands,
  ...clusterCommands,
};

export function dataServer(network: Network, options: Omit<ServerOptions, 'commands'>): Server {
  return new Server(network, { ...options, commands });
}
