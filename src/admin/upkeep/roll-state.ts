// A restart leaves no mark on a server that tells it from any other, so a roll keeps its progress in a file.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { isRecord, quote } from '../../config/checks.js';
import { type Endpoint, formatEndpoint } from '../../config/endpoint.js';
import type { Place } from '../../config/place.js';
import type { Settings } from '../../config/settings.js';
import { invalid } from '../errors.js';
import type { Member } from '../survey/member.js';

/** A server as the roll first saw it. One that is down, or has forgotten its role, cannot be found any other way. */
export interface Entry {
  /** Its cluster id, or else its address. */
  name: string;
  place: Place;
  announced: Endpoint;
  role: Member['role'];
  /** The name of the node that it copied. */
  follows?: string | undefined;
  /** It has restarted, and was in sync afterwards. */
  done: boolean;
}

/** A restart that has begun and has not been verified. */
export interface Restart {
  name: string;
  /** Of the process that is to end. */
  runId?: string | undefined;
  /** Of the primary that had the data meanwhile. */
  primaryRunId?: string | undefined;
  /** For a primary without a replica: the keys in the snapshot that it must load. */
  savedKeys?: number | undefined;
  /** Of the operator's command, while that runs. */
  pid?: number | undefined;
}

export interface RollState {
  format: 'slotwise-roll';
  version: 1;
  target: string;
  command: string;
  updatedAt: string;
  nodes: Entry[];
  restarting?: Restart | undefined;
}

/** After this long, the same command is more likely meant as a new roll. */
const KEPT_MS = 24 * 3_600_000;

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

export function targetDigest({ seeds, sentinel }: Settings): string {
  return digest([...seeds.map(formatEndpoint).sort(), sentinel?.master ?? ''].join(' '));
}

export function keyOf({ id, address }: Member): string {
  return id ?? address;
}

export function entryOf(member: Member): Entry {
  const { place, announced, role, primary } = member;
  return { name: keyOf(member), place, announced, role, follows: primary && keyOf(primary), done: false };
}

/** A missing part would be dialled as its default. */
function isEndpoint(value: unknown): boolean {
  return isRecord(value) && typeof value.host === 'string' && Number.isInteger(value.port);
}

function isEntry(value: unknown): boolean {
  if (!isRecord(value) || typeof value.name !== 'string' || typeof value.done !== 'boolean') return false;
  return isEndpoint(value.place) && isEndpoint(value.announced);
}

/** The roll that an earlier run left unfinished, if any. */
export function readState(file: string, target: string): RollState | undefined {
  let state: Partial<RollState> | null = null;
  try {
    state = JSON.parse(readFileSync(file, 'utf8')) as typeof state;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    if (code !== undefined) invalid(`Cannot read the roll's state file ${quote(file)}: ${code}.`);
  }
  const { format, version, nodes, updatedAt } = (state ?? {}) as Partial<RollState>;
  if (format !== 'slotwise-roll' || version !== 1 || !Array.isArray(nodes) || !nodes.every(isEntry)) {
    invalid(`${quote(file)} is not the state of a roll that this version can read. Name another file.`);
  }
  const found = state as unknown as RollState;
  if (found.target !== target) invalid(`${quote(file)} is the state of another target's roll. Name another file.`);
  return Date.now() - Date.parse(updatedAt!) < KEPT_MS ? found : undefined;
}

/** Synchronous, so that nothing comes between starting a command and noting its process. */
export function writeState(file: string | undefined, state: RollState): void {
  if (file === undefined) return;
  const text = JSON.stringify({ ...state, updatedAt: new Date().toISOString() }, undefined, 2);
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(`${file}.partial`, `${text}\n`, { mode: 0o600 });
    renameSync(`${file}.partial`, file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    invalid(`Cannot write the roll's state file ${quote(file)}: ${code}. Name another (--state).`);
  }
}

export function dropState(file: string | undefined): void {
  if (file !== undefined) rmSync(file, { force: true });
}
