import { it } from 'vitest';
import { startSentinel } from 'slotwise/testing';
import { chaos, TIME_LIMIT } from './chaos.js';

it('keeps the guarantees under Sentinel', TIME_LIMIT, () => chaos(startSentinel({ downAfter: '2s' })));
