import { channel } from 'node:diagnostics_channel';
import { context as otelContext, metrics, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import * as conventions from '@opentelemetry/semantic-conventions';
import { expect, it, onTestFinished } from 'vitest';
import { instrument } from 'slotwise/otel';
import type { ClusterDeployment } from 'slotwise/testing';
import { serverAttributes } from '../../src/otel/attributes.js';
import { numbered, throughFailover, withReplicas } from '../adapters/support.js';

otelContext.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

function record(options = {}) {
  const exporter = new InMemorySpanExporter();
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const reader = new Reader();
  const meterProvider = new MeterProvider({ readers: [reader] });
  const { disable } = instrument({ tracerProvider, meterProvider, ...options });
  onTestFinished(disable);
  const metric = async (name: string) =>
    (await reader.collect()).resourceMetrics.scopeMetrics[0]?.metrics.find(
      ({ descriptor }) => descriptor.name === name,
    );
  return {
    disable,
    meterProvider,
    metric,
    points: async (name: string) => (await metric(name))?.dataPoints ?? [],
    tracer: tracerProvider.getTracer('test'),
    spans: () => exporter.getFinishedSpans(),
  };
}

const DURATION = conventions.METRIC_DB_CLIENT_OPERATION_DURATION;

withReplicas('instrument', (context) => {
  const ownerOf = async (key: string) =>
    context.topology === 'cluster'
      ? (context.deployment as ClusterDeployment).ownerOf(key)
      : (await context.deployment.primaries())[0];

  it('records a span and a duration by the conventions', async () => {
    const database = context.topology === 'cluster' ? 0 : 3;
    const redis = await context.connect({ database });
    const { spans, metric } = record();
    await redis.blpop('k', 0.1);
    const { host, port } = await ownerOf('k');
    const attributes = {
      [conventions.ATTR_DB_SYSTEM_NAME]: 'redis',
      [conventions.ATTR_DB_NAMESPACE]: String(database),
      [conventions.ATTR_DB_OPERATION_NAME]: 'BLPOP',
      [conventions.ATTR_SERVER_ADDRESS]: host,
      [conventions.ATTR_SERVER_PORT]: port,
    };
    expect(spans().map((span) => [span.name, span.kind, span.status.code, span.attributes])).toEqual([
      ['BLPOP', SpanKind.CLIENT, SpanStatusCode.UNSET, attributes],
    ]);
    const [seconds, nanoseconds] = spans()[0].duration;
    expect(seconds + nanoseconds / 1e9).toSatisfy((took) => took > 0.05 && took < 50);
    const { descriptor, dataPoints } = (await metric(DURATION))!;
    expect([descriptor.unit, dataPoints.map((point) => point.attributes)]).toEqual(['s', [attributes]]);
    expect(dataPoints[0].value).toMatchObject({ count: 1, sum: expect.toSatisfy((sum) => sum > 0.05 && sum < 50) });
  });

  it("gives each command its caller's span as parent", async () => {
    const { spans, tracer } = record();
    const { redis } = context;
    const request = (id: string) =>
      tracer.startActiveSpan('request', async (span) => {
        await redis.get(id);
        await redis.mget(['a', 'b', 'c']);
        await redis.pipeline().incr(id).ttl(id).exec();
        await redis.multi().incr(id).get(id).exec();
        return span.spanContext().spanId;
      });
    for (const parent of await Promise.all(numbered(10).map(request))) {
      const children = spans().filter((span) => span.parentSpanContext?.spanId === parent);
      expect(
        children.map(({ name, attributes }) => [name, attributes[conventions.ATTR_DB_OPERATION_BATCH_SIZE]]),
      ).toEqual([...['GET', 'MGET', 'INCR', 'TTL'].map((name) => [name, undefined]), ['MULTI', 2]]);
    }
    expect(spans()).toHaveLength(50);
  });

  it('records failures by code, and no key or value', async () => {
    const { spans, points } = record();
    const { redis } = context;
    await redis.set('secret-key', 'secret-value');
    await Promise.allSettled([
      redis.lpush('secret-key', 'secret-value'),
      redis.eval('return redis.error_reply("ERR " .. ARGV[1])', [], ['secret-value']),
      redis.rename('secret-none', 'secret-other'),
      redis.get(undefined as never),
    ]);
    const outcomes = Object.fromEntries(
      spans().map(({ name, status, attributes }) => [
        name,
        [status.code, attributes[conventions.ATTR_ERROR_TYPE], attributes[conventions.ATTR_DB_RESPONSE_STATUS_CODE]],
      ]),
    );
    const { ERROR, UNSET } = SpanStatusCode;
    expect(outcomes).toEqual({
      SET: [UNSET, undefined, undefined],
      LPUSH: [ERROR, 'WRONGTYPE', 'WRONGTYPE'],
      EVAL: [ERROR, 'ERR', 'ERR'],
      RENAME: context.topology === 'cluster' ? [ERROR, 'CROSSSLOT', undefined] : [ERROR, 'ERR', 'ERR'],
      GET: [ERROR, 'INVALID_ARGUMENT', undefined],
    });
    const recorded = spans().map(({ attributes, events, status }) => [attributes, events, status]);
    expect(JSON.stringify([recorded, await points(DURATION)])).not.toContain('secret');
  });

  it('fails the span of a batch that failed for its caller', async () => {
    const { redis } = context;
    await redis.set('k', 'text');
    const { spans } = record();
    const codes: string[] = [];
    for (const batch of [
      redis.multi().get('k').incr('k'),
      redis.multi().get(undefined as never),
      redis
        .pipeline()
        .ttl('k')
        .get(undefined as never),
    ])
      await batch.exec().catch((error) => codes.push(error.code));
    const { ERROR } = SpanStatusCode;
    expect(
      spans().map(({ name, status, attributes }) => [
        name,
        status.code,
        attributes['error.type'],
        attributes['db.response.status_code'],
      ]),
    ).toEqual([
      ['MULTI', ERROR, codes[0], 'ERR'],
      ['MULTI', ERROR, codes[1], undefined],
      ['GET', ERROR, codes[2], undefined],
    ]);
  });

  it('records a read that the cache served only if it asked a server', async () => {
    await context.redis.mset({ '{k}a': '1', '{k}b': '2' });
    const redis = await context.connect({ cache: true });
    const { port } = await ownerOf('k');
    const { spans, points } = record();
    await Promise.all(numbered(5).map(() => redis.get('{k}a')));
    for (const _ of numbered(3)) await Promise.all([redis.get('{k}a'), redis.mget(['{k}a', '{k}b'])]);
    expect(spans().map(({ name, attributes }) => [name, attributes['server.port']])).toEqual([
      ['GET', port],
      ['MGET', port],
    ]);
    expect(await points(DURATION)).toMatchObject([{ value: { count: 1 } }, { value: { count: 1 } }]);
    await redis.call('WAIT', 0, 1);
    expect(spans().at(-1)!.name).toBe('WAIT');
  });

  it('can keep to commands inside a span, and still measures all', async () => {
    const { spans, tracer, points } = record({ requireParentSpan: true });
    await context.redis.get('k');
    await tracer.startActiveSpan('request', () => context.redis.ttl('k'));
    expect(spans().map(({ name }) => name)).toEqual(['TTL']);
    expect(await points(DURATION)).toHaveLength(2);
  });

  it('ends the spans under way when disabled, then leaves the channels', async () => {
    const { spans, disable } = record();
    const pending = context.redis.get('k');
    disable();
    await Promise.all([pending, context.redis.ttl('k')]);
    expect(spans().map(({ name }) => name)).toEqual(['GET']);
    expect(['start', 'end'].map((name) => channel(`slotwise:command:${name}`).hasSubscribers)).toEqual([false, false]);
  });

  it('finds a global meter provider that comes later', async () => {
    const { meterProvider, points } = record({ meterProvider: undefined });
    await context.redis.get('k');
    metrics.setGlobalMeterProvider(meterProvider);
    onTestFinished(() => metrics.disable());
    await context.redis.get('k');
    expect(await points(DURATION)).toMatchObject([{ value: { count: 1 } }]);
  });

  it('survives a tracer that throws', async () => {
    record({ tracerProvider: { getTracer: () => ({ startSpan: () => JSON.parse('{') }) } });
    expect(await context.redis.ping()).toBe('PONG');
  });

  it.runIf(context.topology === 'cluster')('counts a redirect, and names the node that answered', async () => {
    const move = await (context.deployment as ClusterDeployment).beginMove('moving');
    const { spans, points } = record();
    await context.redis.get('moving');
    await move.finish();
    expect(spans().map(({ attributes }) => attributes['server.port'])).toEqual([move.to.port]);
    expect(await points('slotwise.redirects')).toMatchObject([
      { value: 1, attributes: { 'db.response.status_code': 'ASK', 'server.port': move.from.port } },
    ]);
  });

  throughFailover(context, 'shows a failover, in metrics, stats() and health()', async (crash) => {
    const { redis } = context;
    await redis.get('k');
    const old = await ownerOf('k');
    const { spans, points } = record();
    expect((await redis.health({ timeout: '20s' })).ok).toBe(true);
    await crash('k');
    expect((await redis.health({ timeout: 200 })).ok).toBe(false);
    await redis.get('k');
    const { port } = await ownerOf('k');
    expect(port).not.toBe(old.port);
    expect(spans().find(({ name }) => name === 'GET')!.attributes['server.port']).toBe(port);
    expect(await points('slotwise.disconnects')).toMatchObject([{ value: 1, attributes: { 'server.port': old.port } }]);
    expect((await points('slotwise.connects')).map(({ attributes }) => attributes['server.port'])).toContain(port);
    expect((await points('slotwise.topology.changes'))[0].value).toBeGreaterThan(0);
    expect(redis.stats().disconnects).toBe(1);
    await expect.poll(async () => (await redis.health()).ok).toBe(true);
  });
});

it.each([
  ['[::1]:7000', { 'server.address': '::1', 'server.port': 7000 }],
  ['cache.example:6379', { 'server.address': 'cache.example', 'server.port': 6379 }],
  ['/run/redis:1', { 'server.address': '/run/redis:1' }],
])('reads the address %s', (address, attributes) => {
  expect(serverAttributes(address)).toEqual(attributes);
});
