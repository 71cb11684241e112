import { ErrorFrame, type Frame } from '../protocol/reply.js';

const PASSING_CODES = /^(BUSY|LOADING|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|THROTTL\w*|RATELIMIT\w*)$/;
// Proxies and managed services have no common code for it.
const PASSING_WORDS =
  /max(imum)? (number of|concurrent|requests?|daily)|too many (requests|connections|clients|commands)|(rate|request|command|qps)s?[ _-]?limit|throttl|overload|try again|temporar/i;

/** Whether a reply says "not now", and so nothing of the topology, the password or what the server can do. */
export function isPassing(reply: Frame | undefined): boolean {
  if (!(reply instanceof ErrorFrame)) return false;
  // These quote our own words, which could look like anything.
  if (/^(ERR (unknown|unsupported) (sub)?command|NOPERM)/i.test(reply.text)) return false;
  return PASSING_CODES.test(reply.code) || PASSING_WORDS.test(reply.text);
}

/** An attempt that failed for now, in the server's words. */
export class PassingRefusal extends Error {}

/** Throws if one of the replies to the client's own questions is a passing refusal, from which nothing may be concluded. */
export function requireAnswers(...replies: (Frame | undefined)[]): void {
  const refusal = replies.find(isPassing);
  if (refusal instanceof ErrorFrame) throw new PassingRefusal(refusal.text.slice(0, 200));
}
