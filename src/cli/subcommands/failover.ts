import { failover } from '../../admin/changes/failover/failover.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { escapeControls } from '../output/text.js';

export const switchOver: Handler = async (args, terminal) => {
  const result = await failover(await targetOf(args, terminal), {
    node: args.operands[0],
    timeout: args.duration('wait'),
    onProgress: (stage) => terminal.note(stage),
    signal: terminal.interrupted,
  });
  await terminal.show(args.has('json'), result, () =>
    escapeControls(`${result.to} is the primary, and ${result.from} follows it.`),
  );
  return 0;
};
