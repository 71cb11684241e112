import type { Attributes } from '@opentelemetry/api';
import { BatchError, type DiagnosticsSource, ReplyError, SlotwiseError } from '../index.js';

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
