import type { Argument } from '../../protocol/reply.js';
import { withEach } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';

/** Commands on HyperLogLogs, which estimate how many distinct items they have seen. */
export abstract class HyperLogLogCommands<S extends Surface> extends CommandGroup<S> {
  /** Records items, or just creates the key; 1 if that changed it. */
  pfadd(key: Key, items?: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('PFADD', items === undefined ? [key] : withEach([key], items));
  }

  /** Estimates how many distinct items the keys have seen between them. */
  pfcount(keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('PFCOUNT', withEach([], keys));
  }

  /** Adds all that the sources have seen to `destination`. */
  pfmerge(destination: Key, sources?: OneOrMore<Key>): Result<S, 'OK'> {
    return this.send('PFMERGE', sources === undefined ? [destination] : withEach([destination], sources));
  }
}
