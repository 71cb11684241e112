// The samples of docs/recipes.md, for the tests that run them.
import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../docs/recipes.md', import.meta.url), 'utf8');

/** Each recipe's TypeScript, by its heading. */
export const recipes = new Map(
  [...page.matchAll(/^## ([^\n]+)\n.*?^```ts[^\n]*\n(.*?)^```/gms)].map(([, title, code]) => [title, code]),
);
