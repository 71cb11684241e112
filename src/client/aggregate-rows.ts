import type { AggregateCursorOptions, FtAggregateOptions } from '../commands/modules/search-options.js';
import type { AggregateRow } from '../commands/modules/search-replies.js';
import { ReplyError } from '../errors.js';
import { Sender } from './sender.js';
import type { SharedClient } from './shared-client.js';
import type { View } from './view.js';

/** Follows an aggregate's cursor to its end. Unlike a scan it cannot start over, since rows would come twice. */
export async function* aggregateRows<Text extends string | Buffer>(
  shared: SharedClient,
  view: View,
  index: string,
  query: string,
  given: FtAggregateOptions & AggregateCursorOptions = {},
): AsyncGenerator<AggregateRow<Text>, void, undefined> {
  const sender = new Sender<Text>(shared, view);
  const { count, maxIdle, ...rest } = { ...given };
  // Anything but an object is for `ftAggregate` to refuse.
  const options = typeof given === 'object' ? { ...rest, withCursor: { count, maxIdle } } : given;
  let page = await sender.ftAggregate(index, query, options);
  try {
    for (;;) {
      // A timeout only ends the page: the cursor goes on from there.
      const warning = page.warnings.find((text) => page.cursor === '0' || !/^Timeout/i.test(text));
      if (warning !== undefined) {
        const message = `The aggregate's rows would be incomplete. The server warns: ${warning}`;
        throw new ReplyError('INCOMPLETE', message, { command: 'FT.AGGREGATE', outcome: 'ran' }, warning);
      }
      yield* page.rows;
      if (page.cursor === '0') return;
      page = await sender.ftCursorRead(index, page.cursor);
    }
  } finally {
    // Even after an abort. If this fails, the server frees the cursor once it has been idle.
    const unsignalled = new Sender(shared, view.with({ signal: undefined }));
    if (page.cursor !== '0') await unsignalled.ftCursorDel(index, page.cursor).catch(() => {});
  }
}
