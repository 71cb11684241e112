import { wasRefused } from './reply-errors.js';
import type { Request } from './request.js';
import type { ErrorFrame } from '../protocol/reply.js';

export interface Redirect {
  readonly kind: 'MOVED' | 'ASK';
  readonly slot: number;
  readonly endpoint: string;
}

/** An error reply that says "not here" or "not now", so that the command can be tried again. */
export type Refusal =
  | Redirect
  | { readonly kind: 'READONLY'; readonly successor?: string | undefined }
  | {
      readonly kind:
        'TRYAGAIN' | 'CLUSTERDOWN' | 'UNSERVED' | 'LOADING' | 'MASTERDOWN' | 'UNBLOCKED' | 'KEY-LEFT' | 'NOSCRIPT';
    };

export const DISCARDED = /^EXECABORT Transaction discarded because of: -?/;

export function refusalOf(frame: ErrorFrame, request: Request): Refusal | undefined {
  if (request.inDoubt && !request.retryable) return undefined;
  // What a blocked XREADGROUP is told when its stream is deleted, and so also when it migrates.
  if (request.blocks && /^(UNBLOCKED the stream key no longer|NOGROUP No such key)/.test(frame.text))
    return { kind: 'KEY-LEFT' };
  if (!wasRefused(frame, request)) return undefined;
  const text = frame.text.replace(DISCARDED, '');
  const [kind, slot, endpoint] = text.split(' ');
  switch (kind) {
    case 'MOVED':
    case 'ASK':
      // It names a member whose address is unknown.
      if (endpoint?.endsWith(':0') === true) return { kind: 'CLUSTERDOWN' };
      return /^\d+$/.test(slot ?? '') && /:\d+$/.test(endpoint ?? '')
        ? { kind, slot: Number(slot), endpoint: endpoint! }
        : undefined;
    case 'CLUSTERDOWN':
      return { kind: text.includes('not served') ? 'UNSERVED' : kind };
    case 'NOSCRIPT':
      return request.sentAsHash ? { kind } : undefined;
    case 'TRYAGAIN':
    case 'LOADING':
    case 'MASTERDOWN':
    case 'READONLY':
      return { kind };
    case 'REDIRECT':
      return { kind: 'READONLY', successor: /^REDIRECT (\S+:\d+)$/.exec(text)?.[1] };
    case 'UNBLOCKED':
      // A primary that is demoted says so to its blocked clients in these words.
      return { kind: text.includes('instance state changed') ? 'READONLY' : kind };
    default:
      return undefined;
  }
}
