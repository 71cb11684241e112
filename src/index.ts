export { Client, connect, createClient } from './client/client.js';
export { defineCommand, defineScript } from './client/custom.js';
export { escapeTag, escapeText, vectorBytes } from './commands/modules/search-input.js';
export { certificatesFromFiles, credentialsFromFile } from './config/secret-files.js';
export {
  AbortError,
  ArgumentError,
  BatchError,
  ClosedError,
  ConfigError,
  ConnectionError,
  CrossSlotError,
  ProtocolError,
  QueueFullError,
  ReplyError,
  RoutingError,
  SlotwiseError,
  TimeoutError,
  UnsafeIntegerError,
  WatchConflictError,
} from './errors.js';
export { hashTag, keySlot } from './topology/key-slot.js';
export { keyPositions } from './client/raw.js';

export type { Batch } from './client/batches/batch.js';
export type { CacheStats } from './client/cache/cache.js';
export type { CommandDefinition, CustomCommand, Script, ScriptOptions } from './client/custom.js';
export type { CommandMessage, DiagnosticsChannels, DiagnosticsSource } from './client/diagnostics.js';
export type { ClientEvents, GapEvent, NodeInfo, RedirectEvent } from './client/events.js';
export type { BufferOptions } from './client/pubsub/inbox.js';
export type { Monitor, MonitorLine } from './client/pubsub/monitor.js';
export type { Sender } from './client/sender.js';
export type { RawOptions, RawReply, RawSender } from './client/raw.js';
export type { Health, NodeStats, Stats } from './client/status.js';
export type { Message, MessageHandler, SubscribeOptions, Subscription } from './client/pubsub/subscription.js';
export type { WatchOptions } from './client/batches/watch.js';
export type * from './commands/data/types.js';
export type { Key, OneOrMore } from './commands/group.js';
export type * from './commands/modules/types.js';
export type * from './commands/server/types.js';
export type { Duration } from './config/duration.js';
export type * from './config/options.js';
export type { CertificateFiles, CredentialFiles } from './config/secret-files.js';
export type { ConnectionAttempt, ErrorDetails, Outcome, PartResult } from './errors.js';
export type { Argument, Reply } from './protocol/reply.js';
export type { TopologyKind } from './topology/topology.js';
