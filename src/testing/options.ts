import { isIPv4 } from 'node:net';
import { didYouMean } from '../config/suggest.js';
import { ConfigError } from '../errors.js';

/** Directives as in redis.conf. Booleans become yes or no, and a list repeats the directive. */
export type ServerConfig = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

/** PEM text for every node. Nodes dial each other with this certificate, so it must be valid for clients too. */
export interface ServerTls {
  ca: string | Buffer;
  cert: string | Buffer;
  key: string | Buffer;
  /** Default false. */
  requireClientCert?: boolean | undefined;
}

/** What every kind of deployment takes. */
export interface DeploymentOptions {
  /** The server to run, as a path or a name on the PATH. Default: `SLOTWISE_SERVER`, else the first one found. */
  binary?: string | undefined;
  /** A Docker image to run instead, through testcontainers. Default: `SLOTWISE_SERVER_IMAGE`. */
  image?: string | undefined;
  /** Extra directives for every data node. */
  config?: ServerConfig | undefined;
  /** The default user's password on every data node. */
  password?: string | undefined;
  /** Makes every connection TLS only, including replication and the cluster bus. */
  tls?: ServerTls | undefined;
  /** A loopback address. Default 127.0.0.1. */
  host?: string | undefined;
}

export const DEPLOYMENT_OPTIONS = ['binary', 'image', 'config', 'password', 'tls', 'host'];

export function checkNames(options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) throw new ConfigError(`Unknown option ${name}.${didYouMean(name, known)}`);
  }
}

export function checkInteger(value: number, name: string, least: number, most = Infinity): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new ConfigError(`${name} must be a whole number ${range}.`);
}

export function checkLoopback(host: string): string {
  if (host === '::1' || (isIPv4(host) && host.startsWith('127.'))) return host;
  throw new ConfigError(`host must be a loopback address, such as 127.0.0.1 or ::1, not ${JSON.stringify(host)}.`);
}

export function checkPassword(value: unknown, name: string): void {
  if (value === undefined || (typeof value === 'string' && value !== '')) return;
  throw new ConfigError(`${name} must be text, and not empty.`);
}
