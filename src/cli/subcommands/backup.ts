import { backup } from '../../admin/backup/backup.js';
import { formatBytes } from '../../admin/doctor/findings.js';
import { formatRanges } from '../../admin/survey/slots.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { table } from '../output/text.js';

export const save: Handler = async (args, terminal) => {
  const manifest = await backup(await targetOf(args, terminal), args.operands[0]!, {
    timeout: args.duration('wait'),
    onProgress: ({ shard, shards, source, bytes }) =>
      terminal.progress(`Shard ${shard + 1} of ${shards}: ${formatBytes(bytes)} from ${source}`),
    signal: terminal.interrupted,
  });
  const rows = manifest.shards.map(({ file, bytes, source, primary, slots }) => [
    file,
    formatBytes(bytes),
    `${source} (${source === primary ? 'primary' : 'replica'})`,
    formatRanges(slots, 3) || undefined,
  ]);
  await terminal.show(args.has('json'), manifest, () => table(['FILE', '>SIZE', 'FROM', 'SLOTS'], rows));
  return 0;
};
