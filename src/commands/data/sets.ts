import type { Argument } from '../../protocol/reply.js';
import { optionTable, withCount, withEach, withOptional } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import {
  type Cursor,
  type InterCardOptions,
  type ScanStepOptions,
  scanWriters,
  withInterCardOptions,
} from './shared-options.js';

const withScanOptions = optionTable<ScanStepOptions>(scanWriters);
const memberStep = read.scanStep('members', read.asIs);

/** Commands on sets. */
export abstract class SetCommands<S extends Surface> extends CommandGroup<S> {
  /** Adds members and counts the new ones. */
  sadd(key: Key, members: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('SADD', withEach([key], members));
  }

  /** Removes members and counts those that were there. */
  srem(key: Key, members: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('SREM', withEach([key], members));
  }

  /** Counts a set's members. */
  scard(key: Key): Result<S, S['integer']> {
    return this.send('SCARD', [key]);
  }

  /** Lists a set's members, in no fixed order. */
  smembers(key: Key): Result<S, S['text'][]> {
    return this.send('SMEMBERS', [key]);
  }

  /** Gives 1 if a set has a member, else 0. */
  sismember(key: Key, member: Argument): Result<S, S['integer']> {
    return this.send('SISMEMBER', [key, member]);
  }

  /** Gives 1 or 0 for each member, as `sismember` would. */
  smismember(key: Key, members: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('SMISMEMBER', withEach([key], members));
  }

  /** Moves a member to another set; 1 if the source had it. */
  smove(source: Key, destination: Key, member: Argument): Result<S, S['integer']> {
    return this.send('SMOVE', [source, destination, member]);
  }

  /** Takes any member out, or gives null for a missing key. */
  spop(key: Key): Result<S, S['text'] | null>;
  /** Takes up to `count` members out, at random. */
  spop(key: Key, count: number): Result<S, S['text'][]>;
  spop(key: Key, count?: number): unknown {
    return this.send('SPOP', withOptional([key], count));
  }

  /** Picks any member and leaves it there, or gives null for a missing key. */
  srandmember(key: Key): Result<S, S['text'] | null>;
  /** Picks up to `count` members and leaves them there. A negative count allows repeats. */
  srandmember(key: Key, count: number): Result<S, S['text'][]>;
  srandmember(key: Key, count?: number): unknown {
    return this.send('SRANDMEMBER', withOptional([key], count));
  }

  /** Lists the members that all of the sets have. */
  sinter(keys: OneOrMore<Key>): Result<S, S['text'][]> {
    return this.send('SINTER', withEach([], keys));
  }

  /** Counts the members that all of the sets have. */
  sintercard(keys: OneOrMore<Key>, options?: InterCardOptions): Result<S, S['integer']> {
    return this.send('SINTERCARD', withInterCardOptions(withCount([], keys), options));
  }

  /** Saves the result of `sinter` as a set, and returns its size. */
  sinterstore(destination: Key, keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('SINTERSTORE', withEach([destination], keys));
  }

  /** Lists the members that any of the sets has. */
  sunion(keys: OneOrMore<Key>): Result<S, S['text'][]> {
    return this.send('SUNION', withEach([], keys));
  }

  /** Saves the result of `sunion` as a set, and returns its size. */
  sunionstore(destination: Key, keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('SUNIONSTORE', withEach([destination], keys));
  }

  /** Lists the members of the first set that none of the others has. */
  sdiff(keys: OneOrMore<Key>): Result<S, S['text'][]> {
    return this.send('SDIFF', withEach([], keys));
  }

  /** Saves the result of `sdiff` as a set, and returns its size. */
  sdiffstore(destination: Key, keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('SDIFFSTORE', withEach([destination], keys));
  }

  /** Takes one step through a set's members. */
  sscan(key: Key, cursor: Cursor, options?: ScanStepOptions): Result<S, { cursor: string; members: S['text'][] }> {
    return this.send('SSCAN', withScanOptions([key, cursor], options), memberStep);
  }
}
