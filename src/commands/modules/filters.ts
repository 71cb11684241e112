import type { Argument } from '../../protocol/reply.js';
import { flag, optionTable, valued, withEach } from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  type Reader,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import { numbers, perItem, zeroOrOne } from './shared.js';

/** Options of `bfReserve`. */
export interface BfReserveOptions {
  /** When the filter is full, add one that is this many times as large. Default 2. */
  expansion?: number | undefined;
  /** Refuse new items when the filter is full. */
  nonScaling?: boolean | undefined;
}

/** Options of `cfInsert` and `cfInsertnx`. */
export interface CfInsertOptions {
  /** How many items a new filter is made for. */
  capacity?: number | undefined;
  /** Fail if the filter does not exist. */
  noCreate?: boolean | undefined;
}

/** Options of `bfInsert`. All but `noCreate` describe a new filter. */
export interface BfInsertOptions extends BfReserveOptions, CfInsertOptions {
  /** The share of false positives, between 0 and 1. */
  error?: number | undefined;
}

/** Options of `cfReserve`. */
export interface CfReserveOptions {
  /** Items in each bucket. Default 2. */
  bucketSize?: number | undefined;
  /** How many items an insertion may move before the filter counts as full. Default 20. */
  maxIterations?: number | undefined;
  /** When the filter is full, add one that is this many times as large; 0 for never. Default 1. */
  expansion?: number | undefined;
}

/** The reply of `bfInfo`. */
export interface BloomFilterInfo {
  capacity: number;
  /** In bytes. */
  size: number;
  filters: number;
  itemsInserted: number;
  /** Null for a filter that does not grow. */
  expansionRate: number | null;
}

/** The reply of `cfInfo`. */
export interface CuckooFilterInfo {
  /** In bytes. */
  size: number;
  buckets: number;
  filters: number;
  itemsInserted: number;
  itemsDeleted: number;
  bucketSize: number;
  expansionRate: number;
  maxIterations: number;
}

/** A piece of a filter, with the iterator that asks for the next piece and that loads this one. */
export interface FilterChunk {
  iterator: number;
  data: Buffer;
}

const growthWriters = { expansion: valued('EXPANSION'), nonScaling: flag('NONSCALING') };
const creationWriters = { capacity: valued('CAPACITY'), noCreate: flag('NOCREATE') };
const withBfReserveOptions = optionTable<BfReserveOptions>(growthWriters);
const withBfInsertOptions = optionTable<BfInsertOptions>({
  ...creationWriters,
  error: valued('ERROR'),
  ...growthWriters,
});
const withCfInsertOptions = optionTable<CfInsertOptions>(creationWriters);
const withCfReserveOptions = optionTable<CfReserveOptions>({
  bucketSize: valued('BUCKETSIZE'),
  maxIterations: valued('MAXITERATIONS'),
  expansion: valued('EXPANSION'),
});

function withItems(args: Arguments, items: OneOrMore<Argument>): Arguments {
  args.push('ITEMS');
  return withEach(args, items);
}

const zerosAndOnes = read.listOf(zeroOrOne);
/** A full filter answers false under RESP3, and -1 under RESP2. */
const insertions = read.listOf((reply) => (reply === false ? -1 : Number(reply)));

const chunk: Reader<FilterChunk | null> = (reply) => {
  const [iterator, data] = read.list(reply);
  return Number(iterator) === 0 ? null : { iterator: Number(iterator), data: data as Buffer };
};

const commonInfo = {
  size: 'Size',
  filters: 'Number of filters',
  itemsInserted: 'Number of items inserted',
  expansionRate: 'Expansion rate',
};
const bloomInfo = numbers<BloomFilterInfo>({ capacity: 'Capacity', ...commonInfo });
const cuckooInfo = numbers<CuckooFilterInfo>({
  ...commonInfo,
  buckets: 'Number of buckets',
  itemsDeleted: 'Number of items deleted',
  bucketSize: 'Bucket size',
  maxIterations: 'Max iterations',
});

/** Commands on Bloom filters and cuckoo filters, which need the Bloom module. */
export abstract class FilterCommands<S extends Surface> extends CommandGroup<S> {
  /** Makes a Bloom filter for `capacity` items, with a share of false positives between 0 and 1. */
  bfReserve(key: Key, errorRate: number, capacity: number, options?: BfReserveOptions): Result<S, 'OK'> {
    return this.send('BF.RESERVE', withBfReserveOptions([key, errorRate, capacity], options));
  }

  /** Adds an item to a Bloom filter, making the filter if need be; 0 if the item may have been there. */
  bfAdd(key: Key, item: Argument): Result<S, 0 | 1> {
    return this.send('BF.ADD', [key, item], zeroOrOne);
  }

  /** Adds items, as `bfAdd` does. If the filter fills up, it stops there and rejects with a `BatchError`. */
  bfMadd(key: Key, items: OneOrMore<Argument>): Result<S, (0 | 1)[]> {
    return this.send('BF.MADD', withEach([key], items), perItem('BF.MADD', zeroOrOne));
  }

  /** As `bfMadd`, with a say in how the filter is made. */
  bfInsert(key: Key, items: OneOrMore<Argument>, options?: BfInsertOptions): Result<S, (0 | 1)[]> {
    const args = withItems(withBfInsertOptions([key], options), items);
    return this.send('BF.INSERT', args, perItem('BF.INSERT', zeroOrOne));
  }

  /** Gives 1 if an item may be in a Bloom filter, and 0 if it is not. */
  bfExists(key: Key, item: Argument): Result<S, 0 | 1> {
    return this.send('BF.EXISTS', [key, item], zeroOrOne);
  }

  /** As `bfExists`, for each item. */
  bfMexists(key: Key, items: OneOrMore<Argument>): Result<S, (0 | 1)[]> {
    return this.send('BF.MEXISTS', withEach([key], items), zerosAndOnes);
  }

  /** Counts the items that were new when they were added to a Bloom filter. */
  bfCard(key: Key): Result<S, S['integer']> {
    return this.send('BF.CARD', [key]);
  }

  /** Describes a Bloom filter. */
  bfInfo(key: Key): Result<S, BloomFilterInfo> {
    return this.send('BF.INFO', [key], bloomInfo);
  }

  /** Reads the next piece of a Bloom filter, or null after the last. Start with iterator 0. */
  bfScandump(key: Key, iterator: number): Result<S, FilterChunk | null> {
    return this.send('BF.SCANDUMP', [key, iterator], chunk, true);
  }

  /** Restores a piece from `bfScandump`. */
  bfLoadchunk(key: Key, iterator: number, data: Uint8Array): Result<S, 'OK'> {
    return this.send('BF.LOADCHUNK', [key, iterator, data]);
  }

  /** Makes a cuckoo filter for about `capacity` items. */
  cfReserve(key: Key, capacity: number, options?: CfReserveOptions): Result<S, 'OK'> {
    return this.send('CF.RESERVE', withCfReserveOptions([key, capacity], options));
  }

  /** Adds an item to a cuckoo filter, even if it is there, making the filter if need be. */
  cfAdd(key: Key, item: Argument): Result<S, 1> {
    return this.send('CF.ADD', [key, item], zeroOrOne);
  }

  /** Adds an item to a cuckoo filter unless it may be there; 1 if it was added. */
  cfAddnx(key: Key, item: Argument): Result<S, 0 | 1> {
    return this.send('CF.ADDNX', [key, item], zeroOrOne);
  }

  /** Adds items to a cuckoo filter; -1 for each that found it full. */
  cfInsert(key: Key, items: OneOrMore<Argument>, options?: CfInsertOptions): Result<S, (1 | -1)[]> {
    return this.send('CF.INSERT', withItems(withCfInsertOptions([key], options), items), insertions);
  }

  /** As `cfInsert`, but leaves out each item that may be there, and gives 0 for it. */
  cfInsertnx(key: Key, items: OneOrMore<Argument>, options?: CfInsertOptions): Result<S, (1 | 0 | -1)[]> {
    return this.send('CF.INSERTNX', withItems(withCfInsertOptions([key], options), items), insertions);
  }

  /** Gives 1 if an item may be in a cuckoo filter, and 0 if it is not. */
  cfExists(key: Key, item: Argument): Result<S, 0 | 1> {
    return this.send('CF.EXISTS', [key, item], zeroOrOne);
  }

  /** As `cfExists`, for each item. */
  cfMexists(key: Key, items: OneOrMore<Argument>): Result<S, (0 | 1)[]> {
    return this.send('CF.MEXISTS', withEach([key], items), zerosAndOnes);
  }

  /** Estimates how often an item is in a cuckoo filter; never too low. */
  cfCount(key: Key, item: Argument): Result<S, S['integer']> {
    return this.send('CF.COUNT', [key, item]);
  }

  /** Removes an item once; 1 if it was found. Removing an item that was never added may remove another. */
  cfDel(key: Key, item: Argument): Result<S, 0 | 1> {
    return this.send('CF.DEL', [key, item], zeroOrOne);
  }

  /** Moves a cuckoo filter's items into the room that removals have left, and frees what is then empty. */
  cfCompact(key: Key): Result<S, 'OK'> {
    return this.send('CF.COMPACT', [key]);
  }

  /** Describes a cuckoo filter. */
  cfInfo(key: Key): Result<S, CuckooFilterInfo> {
    return this.send('CF.INFO', [key], cuckooInfo);
  }

  /** Reads the next piece of a cuckoo filter, or null after the last. Start with iterator 0. */
  cfScandump(key: Key, iterator: number): Result<S, FilterChunk | null> {
    return this.send('CF.SCANDUMP', [key, iterator], chunk, true);
  }

  /** Restores a piece from `cfScandump`. */
  cfLoadchunk(key: Key, iterator: number, data: Uint8Array): Result<S, 'OK'> {
    return this.send('CF.LOADCHUNK', [key, iterator, data]);
  }
}
