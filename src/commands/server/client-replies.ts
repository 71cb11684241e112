import type { Reader } from '../group.js';
import { text } from '../readers.js';
import { each, fieldsOf, figure, lines, splitOnce, texts } from './reports.js';

/** A connection, as CLIENT LIST describes it. Fields that a newer server adds are there too, as text. */
export interface ClientInfo {
  id: number;
  /** The client's end, as `host:port`. */
  addr: string;
  /** The server's end. */
  laddr: string;
  fd: number;
  /** Empty if it has none. */
  name: string;
  /** Seconds since it connected. */
  age: number;
  /** Seconds since its last command. */
  idle: number;
  /** A letter for each flag, such as `b` for blocked; `N` for none. */
  flags: string;
  /** A letter for each capability that it has declared: `r` for redirects. Valkey 8.1. */
  capa?: string;
  db: number;
  /** Subscriptions to channels. */
  sub: number;
  /** Subscriptions to patterns. */
  psub: number;
  /** Subscriptions to shard channels. */
  ssub: number;
  /** Commands queued in a transaction, or -1 outside one. */
  multi: number;
  /** Keys watched. */
  watch?: number;
  qbuf: number;
  qbufFree: number;
  argvMem: number;
  multiMem: number;
  rbs: number;
  rbp: number;
  obl: number;
  oll: number;
  /** Bytes of replies that wait to be sent. */
  omem: number;
  /** Bytes that it takes in all. */
  totMem: number;
  events: string;
  /** Its last command, such as `client|list`. */
  cmd: string;
  user: string;
  /** The id of the connection that gets its invalidations, or -1. */
  redir: number;
  resp: number;
  libName?: string;
  libVer?: string;
  ioThread?: number;
  totNetIn?: number;
  totNetOut?: number;
  totCmds?: number;
}

const clientFields = fieldsOf<ClientInfo>({
  ...each(text, 'addr', 'laddr', 'name', 'flags', 'capa', 'events', 'cmd', 'user', 'libName', 'libVer'),
  ...each(figure, 'id', 'fd', 'age', 'idle', 'db', 'sub', 'psub', 'ssub', 'multi', 'watch', 'redir', 'resp'),
  ...each(figure, 'qbuf', 'qbufFree', 'argvMem', 'multiMem', 'rbs', 'rbp', 'obl', 'oll', 'omem', 'totMem'),
  ...each(figure, 'ioThread', 'totNetIn', 'totNetOut', 'totCmds'),
});

export const readClient: Reader<ClientInfo> = (reply, context) => {
  const fields = text(reply).trimEnd().split(' ');
  return clientFields(
    fields.flatMap((field) => splitOnce(field, '=')),
    context,
  );
};

export const readClients: Reader<ClientInfo[]> = (reply, context) =>
  lines(reply).map((line) => readClient(line, context));

/** How a connection takes part in client-side caching. */
export interface TrackingInfo {
  /** Such as `on`, `off`, `bcast` or `optin`. */
  flags: string[];
  /** The id of the connection that gets the invalidations: 0 for itself, -1 when tracking is off. */
  redirect: number;
  prefixes: string[];
}

export const readTracking: Reader<TrackingInfo> = fieldsOf({ flags: texts, redirect: figure, prefixes: texts });
