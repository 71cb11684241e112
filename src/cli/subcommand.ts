import type { Arguments, Option } from './arguments.js';
import type { Terminal } from './output/terminal.js';

/** Runs a subcommand, and gives its exit code. */
export type Handler = (args: Arguments, terminal: Terminal) => Promise<number>;

export interface Subcommand {
  summary: string;
  /** As the help shows them. Brackets mean optional, and dots any number. */
  operands?: string;
  options?: Option[];
  details?: string;
  examples: string[];
  /** It starts its own servers, and takes no target. */
  local?: boolean;
  load(): Promise<Handler>;
}

export const WAIT: Option = ['--wait DURATION', 'The longest wait for the servers at each stage. Default 60s'];
/** The target in examples. */
export const URL = '-u redis://10.0.0.1:7000';
