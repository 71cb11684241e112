import type { Argument } from '../../protocol/reply.js';
import { withEach, withOptional } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import { record } from '../readers.js';

/** Publishing, and questions about subscriptions. Channels take no `keyPrefix`. */
export abstract class PubSubCommands<S extends Surface> extends CommandGroup<S> {
  /** Sends a message to a channel's subscribers on all nodes. The count is of those on the node that took it. */
  publish(channel: Key, message: Argument): Result<S, S['integer']> {
    return this.send('PUBLISH', [channel, message]);
  }

  /** Sends a message within the shard that owns the channel. The count is of subscribers on its primary. */
  spublish(channel: Key, message: Argument): Result<S, S['integer']> {
    return this.send('SPUBLISH', [channel, message]);
  }

  /** Lists the channels that have a subscriber on any node, or those that match a pattern. */
  pubsubChannels(pattern?: Key): Result<S, S['text'][]> {
    return this.send('PUBSUB CHANNELS', withOptional([], pattern));
  }

  /** Counts each channel's subscribers over all nodes, leaving out patterns. */
  pubsubNumsub(channels: OneOrMore<Key>): Result<S, Record<string, S['integer']>> {
    return this.send('PUBSUB NUMSUB', withEach([], channels), record);
  }

  /** Counts the patterns that have a subscriber, once for each node where they have one. */
  pubsubNumpat(): Result<S, S['integer']> {
    return this.send('PUBSUB NUMPAT', []);
  }

  /** Lists the shard channels that have a subscriber on any node, or those that match a pattern. */
  pubsubShardchannels(pattern?: Key): Result<S, S['text'][]> {
    return this.send('PUBSUB SHARDCHANNELS', withOptional([], pattern));
  }

  /** Counts each shard channel's subscribers over all nodes. */
  pubsubShardnumsub(channels: OneOrMore<Key>): Result<S, Record<string, S['integer']>> {
    return this.send('PUBSUB SHARDNUMSUB', withEach([], channels), record);
  }
}
