import type { Attributes } from '@opentelemetry/api';
import { BatchError, type CommandMessage, type DiagnosticsSource, ReplyError, SlotwiseError } from '../index.js';

export function clientAttributes({ database }: DiagnosticsSource): Attributes {
  return { 'db.system.name': 'redis', 'db.namespace': String(database) };
}

/** From `host:port`, `[ipv6]:port` or a socket's path. */
export function serverAttributes(address: string | undefined): Attributes {
  if (address === undefined) return {};
  const [, host, port] = /^\[?([^/]*?)]?:(\d+)$/.exec(address) ?? [];
  return host === undefined ? { 'server.address': address } : { 'server.address': host, 'server.port': Number(port) };
}

/** Codes only. A message can quote a key, and a server's can quote an argument. */
export function errorAttributes(error: Error | undefined): Attributes {
  if (error === undefined) return {};
  const type = { 'error.type': error instanceof SlotwiseError ? error.code : error.name };
  const first = error instanceof BatchError ? error.cause : error;
  return first instanceof ReplyError ? { ...type, 'db.response.status_code': first.code } : type;
}

const MAX_REMEMBERED_ADDRESSES = 1000;
const servers = new Map<string | undefined, Attributes>();

/** Made for every command, so the address is parsed once, and nothing is spread. */
export function commandAttributes({ source, command, address, error }: CommandMessage): Attributes {
  if (servers.size > MAX_REMEMBERED_ADDRESSES) servers.clear();
  let server = servers.get(address);
  if (server === undefined) servers.set(address, (server = serverAttributes(address)));
  const attributes = clientAttributes(source);
  attributes['db.operation.name'] = command;
  return Object.assign(attributes, server, error && errorAttributes(error));
}
