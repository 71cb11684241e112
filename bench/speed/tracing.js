// OpenTelemetry as in production: every span sampled and batched, metrics kept, and the context carried by the SDK.
import { context, SpanKind } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { instrument } from 'slotwise/otel';

class IdleReader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

/** A peer gets the same span and duration from a wrapper, which is the least that any instrumentation must do. */
export function traced(clientName, client) {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const exporter = { export: (_spans, done) => done({ code: 0 }), shutdown: async () => {} };
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] });
  const meterProvider = new MeterProvider({ readers: [new IdleReader()] });
  if (clientName === 'slotwise') {
    instrument({ tracerProvider, meterProvider });
    return client;
  }
  const tracer = tracerProvider.getTracer('peer');
  const duration = meterProvider.getMeter('peer').createHistogram('db.client.operation.duration');
  const wrap = (name, send) => (key, value) => {
    const attributes = {
      'db.system.name': 'redis',
      'db.namespace': '0',
      'db.operation.name': name,
      'server.address': '127.0.0.1',
      'server.port': 1,
    };
    const started = performance.now();
    const span = tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes });
    return send(key, value).then((reply) => {
      duration.record((performance.now() - started) / 1000, attributes);
      span.end();
      return reply;
    });
  };
  return Object.fromEntries(['get', 'incr', 'hgetall'].map((name) => [name, wrap(name.toUpperCase(), client[name])]));
}
