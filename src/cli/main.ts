#!/usr/bin/env node
import { run } from './run.js';
import { Terminal } from './output/terminal.js';

const words = process.argv.slice(2);
// This overwrites the arguments that `ps` shows, which may hold a password.
process.title = 'slotwise';

const terminal = new Terminal(process);
for (const [signal, code] of [
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const) {
  process.on(signal, () => (terminal.interrupted.aborted ? process.exit(code) : terminal.interrupt()));
}
void run(words, terminal).then((code) => (process.exitCode = code));
