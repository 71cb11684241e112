import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import {
  type Context,
  context,
  type Counter,
  diag,
  type Histogram,
  type MeterProvider,
  metrics,
  SpanKind,
  SpanStatusCode,
  trace,
  type TracerProvider,
} from '@opentelemetry/api';
import { flag, group, satisfying } from '../config/checks.js';
import type { CommandMessage, DiagnosticsChannels } from '../index.js';
import { VERSION } from '../version.js';
import { clientAttributes, commandAttributes, errorAttributes, serverAttributes } from './attributes.js';

/** Options of {@link instrument}. */
export interface InstrumentOptions {
  /** Default: the global one. */
  tracerProvider?: TracerProvider | undefined;
  /** Default: the global one, even if it is registered later. */
  meterProvider?: MeterProvider | undefined;
  /** Makes spans only inside another span, so that polling makes no traces. Metrics count all. Default false. */
  requireParentSpan?: boolean | undefined;
}

/** What {@link instrument} gives. */
export interface Instrumentation extends Disposable {
  /** Stops recording. Commands that are under way still end their spans. */
  disable(): void;
}

interface Instruments {
  readonly provider: MeterProvider;
  readonly duration: Histogram;
  readonly connects: Counter;
  readonly disconnects: Counter;
  readonly redirects: Counter;
  readonly topologyChanges: Counter;
}

interface Running {
  readonly parent: Context;
  readonly started: number;
}

const SCOPE = 'slotwise';
/** The boundaries that the conventions advise, after two that suit a server this fast. */
const SECONDS = [0.00025, 0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10];

const checkOptions = group({
  tracerProvider: satisfying<TracerProvider>((value) => 'getTracer' in Object(value), 'a TracerProvider'),
  meterProvider: satisfying<MeterProvider>((value) => 'getMeter' in Object(value), 'a MeterProvider'),
  requireParentSpan: flag,
});

function createInstruments(provider: MeterProvider): Instruments {
  const meter = provider.getMeter(SCOPE, VERSION);
  const counter = (name: string, unit: string, description: string): Counter =>
    meter.createCounter(`slotwise.${name}`, { unit, description });
  return {
    provider,
    duration: meter.createHistogram('db.client.operation.duration', {
      unit: 's',
      description: 'Duration of database client operations.',
      advice: { explicitBucketBoundaries: SECONDS },
    }),
    connects: counter('connects', '{connection}', 'Shared connections that became ready.'),
    disconnects: counter('disconnects', '{connection}', 'Shared connections that were lost.'),
    redirects: counter('redirects', '{redirect}', 'MOVED and ASK redirects that were followed.'),
    topologyChanges: counter('topology.changes', '{change}', 'Changes of nodes, roles or slots.'),
  };
}

/** Gives the function that stops listening. A subscriber that threw would end the process. */
function listen<Name extends keyof DiagnosticsChannels>(
  name: Name,
  handle: (message: DiagnosticsChannels[Name]) => void,
): () => void {
  const subscriber = (message: unknown): void => {
    try {
      handle(message as DiagnosticsChannels[Name]);
    } catch (error) {
      diag.error(`slotwise could not record ${name}`, error);
    }
  };
  subscribe(name, subscriber);
  return () => void unsubscribe(name, subscriber);
}

/** Records a span and a duration for each server call of every client in the process. No key or value is recorded. */
export function instrument(options: InstrumentOptions = {}): Instrumentation {
  const { tracerProvider = trace.getTracerProvider(), meterProvider, requireParentSpan } = checkOptions(options, '');
  const tracer = tracerProvider.getTracer(SCOPE, VERSION);
  const running = new Map<CommandMessage, Running>();
  let enabled = true;
  let current: Instruments | undefined;

  // Unlike a tracer, a meter that was made before the SDK started stays idle for good.
  const instruments = (): Instruments => {
    const provider = meterProvider ?? metrics.getMeterProvider();
    return current?.provider === provider ? current : (current = createInstruments(provider));
  };

  const start = (message: CommandMessage): void =>
    void running.set(message, { parent: context.active(), started: performance.now() });

  // A span cannot be taken back, and only the end tells whether a server was called. So it is made then, and backdated.
  const end = (message: CommandMessage): void => {
    const command = running.get(message);
    if (command === undefined) return;
    running.delete(message);
    if (!enabled && running.size === 0) stopEnds();
    if (message.local) return;
    const { parent, started } = command;
    const ended = performance.now();
    const attributes = commandAttributes(message);
    instruments().duration.record((ended - started) / 1000, attributes, parent);
    if (requireParentSpan && trace.getSpan(parent) === undefined) return;
    const span = tracer.startSpan(message.command, { kind: SpanKind.CLIENT, attributes, startTime: started }, parent);
    const { batchSize = 1 } = message;
    if (batchSize > 1) span.setAttribute('db.operation.batch.size', batchSize);
    if (message.error) span.setStatus({ code: SpanStatusCode.ERROR, message: String(attributes['error.type']) });
    span.end(ended);
  };

  const stopEnds = listen('slotwise:command:end', end);
  const stops = [
    listen('slotwise:command:start', start),
    listen('slotwise:connect', ({ source, address }) =>
      instruments().connects.add(1, { ...clientAttributes(source), ...serverAttributes(address) }),
    ),
    listen('slotwise:disconnect', ({ source, address, error }) =>
      instruments().disconnects.add(1, {
        ...clientAttributes(source),
        ...serverAttributes(address),
        ...errorAttributes(error),
      }),
    ),
    listen('slotwise:redirect', ({ source, from, kind }) =>
      instruments().redirects.add(1, {
        ...clientAttributes(source),
        ...serverAttributes(from),
        'db.response.status_code': kind,
      }),
    ),
    listen('slotwise:topology', ({ source }) => instruments().topologyChanges.add(1, clientAttributes(source))),
  ];

  const disable = (): void => {
    enabled = false;
    for (const stop of stops) stop();
    if (running.size === 0) stopEnds();
  };
  return { disable, [Symbol.dispose]: disable };
}
