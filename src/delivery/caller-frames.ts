import { SlotwiseError } from '../errors.js';

/**
 * A promise that rejects with `error`, for the caller's promise to adopt. By then the caller is awaiting it, so V8 puts
 * the awaiting functions in a new stack trace, and a command that succeeds has paid nothing for that.
 */
export async function rejectionAtCaller(error: Error): Promise<never> {
  // One turn for the caller's promise to adopt this one, and one for a caller whose command failed at once.
  await undefined;
  await undefined;
  if (error instanceof SlotwiseError) {
    const { command, address, stack } = error;
    Error.captureStackTrace(error, rejectionAtCaller);
    const [heading, ...frames] = String(error.stack).split('\n    at ');
    const own = frames.filter((frame) => frame.startsWith('async '));
    const place = command === undefined ? [] : [address === undefined ? command : `${command} (${address})`];
    // A command that was refused at the call has a better trace of its own.
    error.stack = own.length === 0 && address === undefined ? stack! : [heading, ...place, ...own].join('\n    at ');
  }
  throw error;
}
