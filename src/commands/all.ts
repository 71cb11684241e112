import { AclCommands } from './server/acl.js';
import { BitmapCommands } from './data/bitmaps.js';
import { ClusterCommands } from './server/cluster.js';
import { ConnectionCommands } from './server/connections.js';
import { DiagnosticCommands } from './server/diagnostics.js';
import { FilterCommands } from './modules/filters.js';
import { GeoCommands } from './data/geo.js';
import { HashCommands } from './data/hashes.js';
import { HyperLogLogCommands } from './data/hyperloglog.js';
import { JsonCommands } from './modules/json.js';
import { KeyCommands } from './data/keys.js';
import { ListCommands } from './data/lists.js';
import { PubSubCommands } from './data/pubsub.js';
import { ScriptingCommands } from './server/scripting.js';
import { SearchCommands } from './modules/search.js';
import { SentinelCommands } from './server/sentinel.js';
import { ServerCommands } from './server/server.js';
import { SetCommands } from './data/sets.js';
import { SketchCommands } from './modules/sketches.js';
import { SortedSetRangeCommands } from './data/sorted-set-ranges.js';
import { SortedSetCommands } from './data/sorted-sets.js';
import { StreamCommands } from './data/streams.js';
import { StringCommands } from './data/strings.js';
import { TimeSeriesCommands } from './modules/time-series.js';
import { VectorSetCommands } from './data/vector-sets.js';
import { CommandGroup, type Surface } from './group.js';
import { refuseSurplus } from './surplus.js';

/** Every typed command. */
// oxlint-disable-next-line typescript/no-unsafe-declaration-merging -- the loop below supplies the methods
export interface Commands<S extends Surface>
  extends
    AclCommands<S>,
    BitmapCommands<S>,
    ClusterCommands<S>,
    ConnectionCommands<S>,
    DiagnosticCommands<S>,
    FilterCommands<S>,
    GeoCommands<S>,
    HashCommands<S>,
    HyperLogLogCommands<S>,
    JsonCommands<S>,
    KeyCommands<S>,
    ListCommands<S>,
    PubSubCommands<S>,
    ScriptingCommands<S>,
    SearchCommands<S>,
    SentinelCommands<S>,
    ServerCommands<S>,
    SetCommands<S>,
    SketchCommands<S>,
    SortedSetCommands<S>,
    SortedSetRangeCommands<S>,
    StreamCommands<S>,
    StringCommands<S>,
    TimeSeriesCommands<S>,
    VectorSetCommands<S> {}

// oxlint-disable-next-line typescript/no-unsafe-declaration-merging -- the loop below supplies the methods
export abstract class Commands<S extends Surface> extends CommandGroup<S> {}

const GROUPS = [
  AclCommands,
  BitmapCommands,
  ClusterCommands,
  ConnectionCommands,
  DiagnosticCommands,
  FilterCommands,
  GeoCommands,
  HashCommands,
  HyperLogLogCommands,
  JsonCommands,
  KeyCommands,
  ListCommands,
  PubSubCommands,
  ScriptingCommands,
  SearchCommands,
  SentinelCommands,
  ServerCommands,
  SetCommands,
  SketchCommands,
  SortedSetCommands,
  SortedSetRangeCommands,
  StreamCommands,
  StringCommands,
  TimeSeriesCommands,
  VectorSetCommands,
];

const methods: PropertyDescriptorMap = {};
for (const group of GROUPS) {
  refuseSurplus(group);
  const { constructor: _, ...own } = Object.getOwnPropertyDescriptors(group.prototype);
  Object.assign(methods, own);
}
// After a deletion V8 keeps an object as a hash table. Otherwise each new method copies the list of all the others.
Reflect.deleteProperty(Object.assign(Commands.prototype, { spare: 0 }), 'spare');
Object.defineProperties(Commands.prototype, methods);
