import { inOwnContext } from './context.js';

/**
 * Runs `work` in the async context in which the package was loaded, which is no request's. It is for callbacks that
 * serve every request alike, so that even the one that registered them has no claim on them.
 */
export const inNoContext = inOwnContext((work: () => unknown) => work()) as <Result>(work: () => Result) => Result;
