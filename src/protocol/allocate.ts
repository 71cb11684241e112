import { ProtocolError } from '../errors.js';

// From this size glibc's malloc asks the kernel for each block, until it has learnt better.
const LARGE_BYTES = 128 * 1024;
// Just under the largest block that it learns from.
const LESSON_BYTES = 31 * 1024 * 1024;
let largeBytesSoFar = 0;

/** Memory for a string that arrives in several reads. */
export function allocate(size: number): Buffer {
  try {
    if (size >= LARGE_BYTES && largeBytesSoFar < LESSON_BYTES && (largeBytesSoFar += size) >= LESSON_BYTES)
      teachMalloc();
    return Buffer.allocUnsafe(size);
  } catch (cause) {
    throw new ProtocolError(`There is no memory for a string of ${size} bytes.`, { cause });
  }
}

/**
 * V8 frees dead buffers tens of megabytes at a time. glibc hands all that back to the kernel, and each new value then
 * pays a page fault for every 4 KiB. But it keeps twice the largest block that was ever freed (see mallopt(3)). This
 * block is never touched, so it takes no memory itself.
 */
function teachMalloc(): void {
  Buffer.allocUnsafeSlow(LESSON_BYTES);
}
