// The figures that the checks hold the client to, in milliseconds. Each is the manual's, with the room noted.

/** Deadlines are checked every 10 ms. */
export const DEADLINE_SLACK_MS = 25;
/** Time enough for any call when nothing is wrong: a dial, a few redirects and a read of the topology. */
export const HEALTHY_CALL_MS = 250;
/** The longest pause between two dials. */
export const LONGEST_BACKOFF_MS = 1000;
export const CONNECT_TIMEOUT_MS = 3000;
/** A connection is replaced once it has been silent for the client's timeout, or this if that is longer. */
export const LEAST_SILENCE_MS = 1000;
/** From then, the time to ask the server about the connection and to hear the answer. */
export const INQUIRY_MS = 2500;
/** A read with this much time is answered even if it is first written to a connection that was forgotten. */
export const READ_RESCUE_MS = 2000;
/** A primary that is replaced is given up 700 ms after the client has found it suspect. */
export const FOLLOW_FAILOVER_MS = 1500;
/** "Within about 1.5 s", and two round trips on a slow day. */
export const CACHE_SILENCE_MS = 2000;
/** After a pause this long, a connection is not trusted until it has been heard from. */
export const LONG_PAUSE_MS = 2000;
export const FAILOVER_HOLD_MS = 3000;
/** How often a read may be sent that ends its connection each time. */
export const MOST_FATAL_SENDS = 4;
/** From the end of the faults. It is below the period of the slot map's refresh, which would hide what it should find. */
export const RECOVERY_MS = 14_000;
/** No call but an endless block takes this long. */
export const LONGEST_CALL_MS = 40_000;
