import { backup } from '../../admin/backup/backup.js';
import { formatBytes } from '../../admin/doctor/findings.js';
import { formatRanges } from '../../admin/survey/slots.js';
import { count, escapeControls } from '../output/text.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';

export const save: Handler = async (args, terminal) => {
  const manifest = await backup(await targetOf(args, terminal), args.operands[0]!, {
    timeout: args.duration('wait'),
    keep: args.integer('keep'),
    onProgress: ({ shard, shards, source, bytes }) =>
      terminal.progress(`Shard ${shard + 1} of ${shards}: ${formatBytes(bytes)} from ${source}`),
    signal: terminal.interrupted,
  });
  const rows = manifest.shards.map(({ file, bytes, source, primary, slots, keys }) => [
    file,
    keys && count(Object.values(keys).reduce((sum, database) => sum + database.keys, 0)),
    formatBytes(bytes),
    `${source} (${source === primary ? 'primary' : 'replica'})`,
    formatRanges(slots, 3) || undefined,
  ]);
  const { pruning } = manifest;
  const folders = pruning ? [`Saved ${pruning.folder}`, ...pruning.deleted.map((folder) => `Deleted ${folder}`)] : [];
  await terminal.show(args.has('json'), manifest, () =>
    [terminal.table(['FILE', '>KEYS', '>SIZE', 'FROM', 'SLOTS'], rows), ...folders.map(escapeControls)].join('\n'),
  );
  for (const { folder, reason } of pruning?.spared ?? [])
    terminal.note(`Warning: ${folder} was left alone: ${reason}.`);
  return 0;
};
