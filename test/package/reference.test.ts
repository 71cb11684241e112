import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { reference } from '../../scripts/generate-reference.js';
import { Commands } from '../../src/commands/all.js';

const page = readFileSync(new URL('../../docs/reference.md', import.meta.url), 'utf8');

it('is what `npm run reference` writes', () => {
  expect(page).toBe(reference());
});

it('lists every command method that a client has', () => {
  const methods = Object.getOwnPropertyNames(Commands.prototype).filter((name) => name !== 'constructor');
  expect(methods.length).toBeGreaterThan(300);
  expect(methods.filter((name) => !page.includes(`| \`${name}(`))).toEqual([]);
});
