import { pause } from '../../admin/waiting.js';
import { type Deployment, startCluster, startSentinel, startServer } from '../../testing/index.js';
import { type Arguments, misuse } from '../arguments.js';
import type { Handler } from '../subcommand.js';

const DAY_MS = 86_400_000;

async function start(args: Arguments): Promise<{ deployment: Deployment; url: string }> {
  const [kind] = args.operands;
  const options = { replicas: args.integer('replicas', 0), binary: args.text('binary') };
  if (kind === 'cluster') {
    const deployment = await startCluster({ ...options, shards: args.integer('shards') });
    return { deployment, url: `redis://${(await deployment.primaries()).map(({ address }) => address).join(',')}` };
  }
  if (kind !== 'sentinel' && kind !== 'server') misuse('dev takes cluster, sentinel or server.');
  if (args.has('shards')) misuse('--shards is for a cluster.');
  if (kind === 'server') {
    const deployment = await startServer(options);
    return { deployment, url: `redis://${deployment.node.address}` };
  }
  const deployment = await startSentinel(options);
  return {
    deployment,
    url: `redis+sentinel://${deployment.sentinels.map(({ address }) => address).join(',')}/${deployment.master}`,
  };
}

export const dev: Handler = async (args, terminal) => {
  terminal.note('Starting…');
  const { deployment, url } = await start(args);
  try {
    const { flavor, version, options } = deployment;
    const primaries = await deployment.primaries();
    const nodes = deployment.nodes.map((node) => ({
      address: node.address,
      role: primaries.includes(node) ? 'primary' : 'replica',
      pid: node.pid,
    }));
    await terminal.show(args.has('json'), { url, options, flavor, version, nodes }, () =>
      [
        terminal.table(
          ['NODE', 'ROLE', '>PID'],
          nodes.map(({ address, role, pid }) => [address, role, String(pid)]),
        ),
        `In code:    const redis = await connect('${url}');\nAt a shell: slotwise exec -u ${url}`,
        `Running ${flavor} ${version}. Ctrl-C stops it and deletes its data.`,
      ].join('\n\n'),
    );
    // The servers do not keep the process alive; this timer does.
    while (!terminal.interrupted.aborted) await pause(DAY_MS, terminal.interrupted).catch(() => {});
    return 0;
  } finally {
    await deployment.stop();
  }
};
