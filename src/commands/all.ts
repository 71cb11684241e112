import { AclCommands } from './server/acl.js';
import { BitmapCommands } from './data/bitmaps.js';
import { ClusterCommands } from './server/cluster.js';
import { ConnectionCommands } from './server/connections.js';
import { DiagnosticCommands } from './server/diagnostics.js';
import { GeoCommands } from './data/geo.js';
import { HashCommands } from './data/hashes.js';
import { HyperLogLogCommands } from './data/hyperloglog.js';
import { KeyCommands } from './data/keys.js';
import { ListCommands } from './data/lists.js';
import { PubSubCommands } from './data/pubsub.js';
import { ScriptingCommands } from './server/scripting.js';
import { SentinelCommands } from './server/sentinel.js';
import { ServerCommands } from './server/server.js';
import { SetCommands } from './data/sets.js';
import { SortedSetRangeCommands } from './data/sorted-set-ranges.js';
import { SortedSetCommands } from './data/sorted-sets.js';
import { StreamCommands } from './data/streams.js';
import { StringCommands } from './data/strings.js';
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
    GeoCommands<S>,
    HashCommands<S>,
    HyperLogLogCommands<S>,
    KeyCommands<S>,
    ListCommands<S>,
    PubSubCommands<S>,
    ScriptingCommands<S>,
    SentinelCommands<S>,
    ServerCommands<S>,
    SetCommands<S>,
    SortedSetCommands<S>,
    SortedSetRangeCommands<S>,
    StreamCommands<S>,
    StringCommands<S>,
    VectorSetCommands<S> {}

// oxlint-disable-next-line typescript/no-unsafe-declaration-merging -- the loop below supplies the methods
export abstract class Commands<S extends Surface> extends CommandGroup<S> {}

for (const group of [
  AclCommands,
  BitmapCommands,
  ClusterCommands,
  ConnectionCommands,
  DiagnosticCommands,
  GeoCommands,
  HashCommands,
  HyperLogLogCommands,
  KeyCommands,
  ListCommands,
  PubSubCommands,
  ScriptingCommands,
  SentinelCommands,
  ServerCommands,
  SetCommands,
  SortedSetCommands,
  SortedSetRangeCommands,
  StreamCommands,
  StringCommands,
  VectorSetCommands,
]) {
  refuseSurplus(group);
  const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(group.prototype);
  Object.defineProperties(Commands.prototype, methods);
}
