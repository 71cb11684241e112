import { statSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { resolve } from 'node:path';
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

/** A module's file, alone or with the arguments that it is loaded with. */
export type ServerModule = string | { path: string; args?: readonly (string | number)[] | undefined };

/** What every kind of deployment takes. */
export interface DeploymentOptions {
  /** The server to run, as a path or a name on the PATH. Default: `SLOTWISE_SERVER`, else the first one found. */
  binary?: string | undefined;
  /** A Docker image to run instead, through testcontainers. Default: `SLOTWISE_SERVER_IMAGE`. */
  image?: string | undefined;
  /** Extra directives for every data node. */
  config?: ServerConfig | undefined;
  /** Modules for every data node to load. With `image`, the paths are those inside it. */
  modules?: readonly ServerModule[] | undefined;
  /** The default user's password on every data node. */
  password?: string | undefined;
  /** Makes every connection TLS only, including replication and the cluster bus. */
  tls?: ServerTls | undefined;
  /** A loopback address. Default 127.0.0.1. */
  host?: string | undefined;
}

export const DEPLOYMENT_OPTIONS = ['binary', 'image', 'config', 'modules', 'password', 'tls', 'host'];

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

/** The words that load each module. A node runs in its own folder, so a local path is made absolute. */
export function checkModules(modules: readonly ServerModule[], local: boolean): string[][] {
  const expected = 'modules must be a list of paths, or of { path, args } with a list of arguments.';
  if (!Array.isArray(modules)) throw new ConfigError(expected);
  return modules.map((module: ServerModule) => {
    const { path, args = [] } = typeof module === 'string' ? { path: module } : { ...module };
    if (typeof path !== 'string' || !Array.isArray(args)) throw new ConfigError(expected);
    if (local && !statSync(path, { throwIfNoEntry: false })?.isFile()) {
      throw new ConfigError(`modules: there is no file at ${path}.`);
    }
    return [local ? resolve(path) : path, ...args.map(String)];
  });
}

export function checkLoopback(host: string): string {
  if (host === '::1' || (isIPv4(host) && host.startsWith('127.'))) return host;
  throw new ConfigError(`host must be a loopback address, such as 127.0.0.1 or ::1, not ${JSON.stringify(host)}.`);
}

export function checkPassword(value: unknown, name: string): void {
  if (value === undefined || (typeof value === 'string' && value !== '')) return;
  throw new ConfigError(`${name} must be text, and not empty.`);
}
