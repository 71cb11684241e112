import { ConfigError } from '../errors.js';
import { callable, filledText, isRecord, quote, refuse } from './checks.js';
import { formatEndpoint, parseEndpoint, type Endpoint } from './endpoint.js';

type MapAddress = (announced: Endpoint) => Endpoint;

const NO_PORT = 0;

function readAddress(value: unknown, name: string): Endpoint {
  return parseEndpoint(filledText(value, name), NO_PORT, name);
}

function withPortOf(announced: Endpoint, target: Endpoint): Endpoint {
  return target.port === NO_PORT && target.path === undefined ? { host: target.host, port: announced.port } : target;
}

function tableKey(endpoint: Endpoint): string {
  return formatEndpoint(endpoint).toLowerCase();
}

function fromTable(table: Record<string, unknown>, name: string): MapAddress {
  const targets = new Map<string, Endpoint>();
  for (const [from, to] of Object.entries(table)) {
    const key = tableKey(readAddress(from, `each key of ${name}`));
    targets.set(key, readAddress(to, `${name}[${quote(from)}]`));
  }
  return (announced) => {
    const target = targets.get(tableKey(announced)) ?? targets.get(tableKey({ host: announced.host, port: NO_PORT }));
    return target ? withPortOf(announced, target) : announced;
  };
}

function fromFunction(map: (address: string) => unknown, name: string): MapAddress {
  return (announced) => {
    const address = formatEndpoint(announced);
    let target: unknown;
    try {
      target = map(address);
    } catch (cause) {
      throw new ConfigError(`The ${name} function threw for ${quote(address)}.`, { address, cause });
    }
    if (target === undefined || target === address) return announced;
    // An async function is refused below, and its rejection must not end the process.
    if (target instanceof Promise) target.catch(() => {});
    return withPortOf(announced, readAddress(target, `${name}(${quote(address)})`));
  };
}

/** Turns the `addressMap` option into a function. A target without a port keeps the announced one. */
export function addressMap(value: unknown, name: string): MapAddress {
  if (typeof value === 'function') return fromFunction(callable<(address: string) => unknown>()(value, name), name);
  return isRecord(value) ? fromTable(value, name) : refuse(name, 'an object or a function');
}
